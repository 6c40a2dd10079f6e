/** The CPU allocator's tasks. Chunks depend on the job alone and are added up in order, so threads change no bit. */
import { add } from '../../../../backends/cpu/assembly/columns';
import { Table, Tile } from '../../../../backends/cpu/assembly/tile';
import { allocateRows, sumRows } from './allocate';
import { imputeRows } from './impute';
import { AllocationJob, Work } from './job';
import { Mode } from './modes';
import { measureRows } from './prune';
import { restrictRows } from './restrict';

/** The scratch memory that one thread needs for a job. */
export function scratchBytes(table: Table, slots: u32): u32 {
  return u32(Work.place(table, slots, 0));
}

function talliesOf(chunk: u32, group: u32): usize {
  return Work.job.tallies + 4 * Work.job.slots * (chunk + group);
}

/** Works on one chunk of one job in a list. All jobs take a chunk in turn, while its rows are in the cache. */
export function work(job: AllocationJob, task: u32, thread: u32): void {
  const chunk = task / job.jobs;
  for (let skipped = task % job.jobs; skipped; skipped--) job = job.next;
  if (chunk >= job.chunks) return;
  Work.job = job;
  Work.thread = thread;
  Work.place(job.table, job.slots, job.scratch + thread * job.scratchBytes);
  Tile.coefficients = job.coefficients;
  Tile.key0 = job.key0;
  Tile.key1 = job.key1;
  Tile.derived = job.table.storesSums && !job.byGroup && job.mode != Mode.impute ? Work.derived : 0;
  if (Tile.derived) memory.fill(Tile.derived, 0, job.slots * job.table.recordBytes);
  // Sums by group come cleared, since no chunk may visit an empty group.
  if (!job.byGroup) memory.fill(job.partials + chunk * job.partialBytes, 0, job.partialBytes);

  let from = job.chunkStart(chunk);
  const end = job.chunkStart(chunk + 1);
  for (Tile.group = job.groupOf(from); from < end; Tile.group++) {
    const to = min(end, job.firstRow(Tile.group + 1));
    Work.tallies = talliesOf(chunk, Tile.group);
    Tile.atoms = job.atoms + job.byGroup * Tile.group * job.slots * job.table.recordBytes;
    Tile.sums = job.partials + (chunk + job.byGroup * Tile.group) * job.partialBytes;
    const total = Tile.sums + job.slots * job.table.sumsBytes;
    if (job.mode == Mode.sum) sumRows(from, to);
    else if (job.mode == Mode.measure) measureRows(from, to);
    else if (job.mode == Mode.impute) add(total, imputeRows(from, to));
    else if (from < to) add(total, job.mode == Mode.allocate ? allocateRows(from, to) : restrictRows(from, to));
    from = to;
  }
}

/** Adds every chunk's results to the first chunk's. */
export function gather(job: AllocationJob): void {
  Work.job = job;
  const partials = job.partials;
  const bytes = job.partialBytes;
  for (let chunk: u32 = 1; chunk < job.chunks; chunk++) {
    const first = job.groupOf(job.chunkStart(chunk));
    const last = job.groupOf(job.chunkStart(chunk + 1) - 1);
    // A row of tallies, or of sums by group, is emptied before any later chunk adds to it.
    for (let set = job.byGroup * first; set <= job.byGroup * last; set++) {
      for (let at = partials + set * bytes, end = at + bytes; at < end; at += 16)
        v128.store(at, f64x2.add(v128.load(at), v128.load(at + chunk * bytes)));
      if (job.byGroup) memory.fill(partials + (set + chunk) * bytes, 0, bytes);
    }
    const back = 4 * job.slots * chunk;
    for (let at = talliesOf(chunk, first), end = talliesOf(chunk, last + 1); at < end; at += 4) {
      store<u32>(at - back, load<u32>(at - back) + load<u32>(at));
      store<u32>(at, 0);
    }
  }
}
