/** Keeps the rows whose gaps must be filled in on the CPU, beside the backend that holds the others. */
import type { PoolOptions } from '../../../backends/cpu/pool.js';
import { gatherRows, groupsOfRows, indicesOf, subsetRows } from '../../../data/subset.js';
import type { Rows } from '../../../data/types.js';
import { gappedFlags, GappedRows } from '../../../families/gapped.js';
import { openCarrying } from './carrying.js';
import { openCpuAllocator } from './cpu.js';
import { openImputing } from './imputing.js';
import { openReferenceAllocator } from './reference.js';
import { canImpute, simdImputing } from './simd-imputing.js';
import type { Allocator, EditableAllocator, HostAllocator, Totals } from './types.js';

/** Within each group, puts the rows with one pattern of gaps next to each other, since they share their records. */
function byPattern(rows: Rows, gapped: GappedRows): { sorted: Rows; order: Uint32Array; patternOf: Uint32Array } {
  const [groupOf, members] = [groupsOfRows(rows), gapped.byPattern()];
  const patterns = new Uint32Array(rows.count);
  members.forEach((own, pattern) => own.forEach((row) => (patterns[row] = pattern)));
  const order = Uint32Array.from(members.flat().sort((a, b) => groupOf[a] - groupOf[b]));
  return { sorted: gatherRows(rows, order, rows.groupStart), order, patternOf: order.map((row) => patterns[row]) };
}

type CpuOptions = PoolOptions & { lanes: number };

/** Imputed rows take the random numbers from `firstCounter` on. `order` gives the row for each of the host's places. */
async function openHost(
  rows: Rows,
  firstCounter: number,
  cpu?: CpuOptions,
): Promise<{ host: HostAllocator; order?: Uint32Array }> {
  const gapped = new GappedRows(rows);
  if (!gapped.carried && !(cpu && canImpute(rows))) return { host: openImputing(rows, gapped, firstCounter) };
  const { sorted, order, patternOf } = byPattern(rows, gapped);
  if (gapped.carried) {
    const open = async (filled: Rows): Promise<EditableAllocator> =>
      cpu ? openCpuAllocator(filled, 1, { ...cpu, threads: 1 }) : openReferenceAllocator(filled);
    return { host: openCarrying(sorted, new GappedRows(sorted), open), order };
  }
  const imputing = simdImputing(
    sorted,
    order.map((row) => firstCounter + row),
    patternOf,
    Boolean(rows.tiled),
  );
  return { host: await openCpuAllocator(sorted, cpu!.lanes, cpu!, imputing), order };
}

/**
 * Opens a backend for any rows. `open` gets those that every backend can hold, which is usually all of them. Without
 * `cpu`, the others are worked on in f64.
 */
export async function withIncompleteRows(
  rows: Rows,
  open: (completeRows: Rows) => Allocator | Promise<Allocator>,
  cpu?: CpuOptions,
): Promise<Allocator> {
  const hasGap = gappedFlags(rows);
  if (!hasGap) return open(rows);

  const completeIndices = indicesOf(hasGap, 0);
  const backend = await (completeIndices.length ? open : openReferenceAllocator)(subsetRows(rows, completeIndices));

  const indices = indicesOf(hasGap, 1);
  const { host, order } = await openHost(subsetRows(rows, indices), completeIndices.length, cpu);
  const incompleteIndices = order?.map((row) => indices[row]) ?? indices;

  /** The host works while the backend does. */
  async function onBoth<Result extends Totals>(
    call: (allocator: HostAllocator) => Promise<Result[]>,
    addRest: (hosted: Result, complete: Result) => Partial<Result> = () => ({}),
  ): Promise<Result[]> {
    const [complete, hosted] = await Promise.all([call(backend), Promise.resolve().then(() => call(host))]);
    return hosted.map((own, i) => ({
      ...own,
      counts: own.counts.map((count, cell) => count + complete[i].counts[cell]),
      sums: own.sums.map((value, at) => value + complete[i].sums[at]),
      ...addRest(own, complete[i]),
    }));
  }

  return {
    get info() {
      return backend.info;
    },
    allocate: (requests) =>
      onBoth(
        (allocator) => allocator.allocate(requests),
        (a, b) => ({ logLikelihood: a.logLikelihood + b.logLikelihood }),
      ),
    restrict: (requests) =>
      onBoth(
        (allocator) => allocator.restrict(requests),
        (a, b) => ({ logProposal: a.logProposal + b.logProposal }),
      ),
    sum: (requests) => onBoth((allocator) => allocator.sum(requests)),
    async labels(lane) {
      const labels = new Uint16Array(rows.count);
      (await backend.labels(lane)).forEach((label, i) => (labels[completeIndices[i]] = label));
      (await host.labels(lane)).forEach((label, i) => (labels[incompleteIndices[i]] = label));
      return labels;
    },
    close() {
      backend.close();
      host.close();
    },
  };
}
