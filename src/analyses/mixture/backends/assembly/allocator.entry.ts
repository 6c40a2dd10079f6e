/** The CPU allocator's tasks. Chunks depend on the job alone and are added up in order, so threads change no bit. */
import { allocateRows } from './allocate';
import { Field, Mode } from '../../../../backends/cpu/assembly/fields';
import { Job, Tile } from '../../../../backends/cpu/assembly/job';
import { restrictRows } from './restrict';

/** The scratch memory that one thread needs for a job. */
export function scratchBytes(job: usize): u32 {
  Job.address = job;
  return u32(Tile.place(0));
}

function chunkEnd(chunk: u32): u32 {
  return min(Job.word(Field.rows), (chunk + 1) * Job.word(Field.chunkRows));
}

function talliesOf(chunk: u32, group: u32): usize {
  return Job.word(Field.tallies) + 4 * Job.word(Field.slots) * (chunk + group);
}

/** Works on one chunk. Tasks are numbered through the chunks of a list of jobs. */
export function work(jobs: usize, chunk: u32, thread: u32): void {
  for (Job.address = jobs; chunk >= Job.word(Field.chunks); Job.address = Job.word(Field.next))
    chunk -= Job.word(Field.chunks);
  Tile.place(Job.word(Field.scratch) + thread * Job.word(Field.scratchBytes));
  Tile.sums = Job.word(Field.partials) + chunk * Job.word(Field.partialBytes);
  memory.fill(Tile.sums, 0, Job.word(Field.partialBytes));

  let total: f64 = 0;
  let from = chunk * Job.word(Field.chunkRows);
  const end = chunkEnd(chunk);
  for (Tile.group = Job.groupOf(from); from < end; Tile.group++) {
    const to = min(end, Job.groupStart(Tile.group + 1));
    Tile.tallies = talliesOf(chunk, Tile.group);
    if (from < to) total += Job.word(Field.mode) == Mode.allocate ? allocateRows(from, to) : restrictRows(from, to);
    from = to;
  }
  store<f64>(Tile.sums + 8 * Job.word(Field.slots) * Job.word(Field.sumsSize), total);
}

/** Adds every chunk's results to the first chunk's. */
export function gather(job: usize): void {
  Job.address = job;
  const partials = Job.word(Field.partials);
  const bytes = Job.word(Field.partialBytes);
  for (let chunk: u32 = 1; chunk < Job.word(Field.chunks); chunk++) {
    for (let at = partials, end = at + bytes; at < end; at += 16)
      v128.store(at, f64x2.add(v128.load(at), v128.load(at + chunk * bytes)));
    // A row of tallies is emptied before any later chunk adds to it.
    const first = talliesOf(chunk, Job.groupOf(chunkEnd(chunk - 1)));
    const back = 4 * Job.word(Field.slots) * chunk;
    for (let at = first, end = talliesOf(chunk, Job.groupOf(chunkEnd(chunk) - 1) + 1); at < end; at += 4) {
      store<u32>(at - back, load<u32>(at - back) + load<u32>(at));
      store<u32>(at, 0);
    }
  }
}
