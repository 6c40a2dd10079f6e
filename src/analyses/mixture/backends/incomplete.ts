/** Keeps the rows with gaps that a backend cannot integrate out on the host, beside the backend that holds the others. */
import { gatherRows, groupsOfRows, indicesOf, subsetRows } from '../../../data/subset.js';
import type { Rows } from '../../../data/types.js';
import { gappedFlags, GappedRows } from '../../../families/gapped.js';
import { openCarrying } from './carrying.js';
import { openImputing } from './imputing.js';
import { openReferenceAllocator } from './reference.js';
import type { Allocator, EditableAllocator, HostAllocator, Totals } from './types.js';

/**
 * The host moves carried rows pattern by pattern, so within each group those of one pattern are put next to each other.
 * Other rows keep their order, on which their random numbers depend.
 */
function arrange(rows: Rows, indices: Uint32Array): { incomplete: Rows; incompleteIndices: ArrayLike<number> } {
  const chosen = subsetRows(rows, indices);
  const gapped = new GappedRows(chosen);
  if (!gapped.carried) return { incomplete: chosen, incompleteIndices: indices };
  const groupOf = groupsOfRows(chosen);
  const order = gapped
    .byPattern()
    .flat()
    .sort((a, b) => groupOf[a] - groupOf[b]);
  return {
    incomplete: gatherRows(chosen, order, chosen.groupStart),
    incompleteIndices: order.map((row) => indices[row]),
  };
}

/** Opens a backend for any rows. `open` gets those that a backend may hold, which is usually all of them. */
export async function withIncompleteRows(
  rows: Rows,
  open: (completeRows: Rows) => Allocator | Promise<Allocator>,
  openOnHost: (filled: Rows) => Promise<EditableAllocator> = async (filled) => openReferenceAllocator(filled),
): Promise<Allocator> {
  const hasGap = gappedFlags(rows);
  if (!hasGap) return open(rows);

  const completeIndices = indicesOf(hasGap, 0);
  const backend = await (completeIndices.length ? open : openReferenceAllocator)(subsetRows(rows, completeIndices));

  const { incomplete, incompleteIndices } = arrange(rows, indicesOf(hasGap, 1));
  const gapped = new GappedRows(incomplete);
  // Imputed rows take the random numbers that follow the backend's.
  const host = gapped.carried
    ? openCarrying(incomplete, gapped, openOnHost)
    : openImputing(incomplete, gapped, completeIndices.length);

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
