/**
 * Rows with gaps that a backend cannot integrate out, such as missing cells under a full covariance. They run on the host, beside the backend that holds the
 * complete rows: a label is drawn from the density of the observed cells, then the missing cells given the label.
 */
import { indicesOf, subsetRows } from '../../../data/subset.js';
import type { Rows } from '../../../data/types.js';
import { gappedFlags, type GappedRowComponent, GappedRows } from '../../../families/gapped.js';
import { layoutOf } from '../../../families/layout.js';
import { likelihoodOf, type RowLikelihood } from '../../../families/likelihood.js';
import { argMax, range } from '../../../math/arrays.js';
import { counterNormal, counterUniform } from '../../../math/counter.js';
import { logSumExp } from '../../../math/special.js';
import { openReferenceAllocator, restrictedPass, termHolding } from './reference.js';
import type { Allocation, AllocationRequest, Allocator, RestrictedAllocation } from './types.js';

/** A term this far below another, in logs, is lost in their f64 sum. */
const NEGLIGIBLE = 40;

/** What a chain's last allocation left. */
interface Lane {
  labels: Uint16Array;
  completed: Rows;
  /** These two read `completed`. */
  likelihood: RowLikelihood;
  restrict: ReturnType<typeof restrictedPass>;
}

/** Opens a backend for any rows. `open` gets those that a backend may hold, which is usually all of them. */
export async function withIncompleteRows(
  rows: Rows,
  open: (completeRows: Rows) => Allocator | Promise<Allocator>,
): Promise<Allocator> {
  const hasGap = gappedFlags(rows);
  if (!hasGap) return open(rows);

  const completeIndices = indicesOf(hasGap, 0);
  const incompleteIndices = indicesOf(hasGap, 1);
  const backend = await (completeIndices.length ? open : openReferenceAllocator)(subsetRows(rows, completeIndices));

  const incomplete = subsetRows(rows, incompleteIndices);
  // The host's rows take the random numbers that follow the backend's.
  const firstCounter = completeIndices.length;
  const gapped = new GappedRows(incomplete);
  const allocate = imputingPass(incomplete, gapped, firstCounter);
  const lanes: Lane[] = [];
  function lane(index: number): Lane {
    if (lanes[index]) return lanes[index];
    const completed = gapped.fillable();
    const restrict = restrictedPass(completed, firstCounter);
    return (lanes[index] = {
      labels: new Uint16Array(incomplete.count),
      completed,
      likelihood: likelihoodOf(completed),
      restrict,
    });
  }

  return {
    get info() {
      return backend.info;
    },
    async allocate(requests) {
      const [complete, hosted] = await Promise.all([
        backend.allocate(requests),
        Promise.resolve().then(() => requests.map((request) => allocate(request, lane(request.lane)))),
      ]);
      return hosted.map((result, i) => ({
        ...addTotals(result, complete[i]),
        logLikelihood: result.logLikelihood + complete[i].logLikelihood,
      }));
    },
    async restrict(requests) {
      return (await backend.restrict(requests)).map((complete, i) => {
        const { labels, restrict } = lane(requests[i].lane);
        const result = restrict(requests[i], labels);
        return { ...addTotals(result, complete), logProposal: result.logProposal + complete.logProposal };
      });
    },
    async labels(index) {
      const labels = new Uint16Array(rows.count);
      (await backend.labels(index)).forEach((label, i) => (labels[completeIndices[i]] = label));
      lane(index).labels.forEach((label, i) => (labels[incompleteIndices[i]] = label));
      return labels;
    },
    close: () => backend.close(),
  };
}

type Totals = Pick<Allocation | RestrictedAllocation, 'counts' | 'sums'>;

const addTotals = (first: Totals, second: Totals): Totals => ({
  counts: first.counts.map((count, i) => count + second.counts[i]),
  sums: first.sums.map((value, i) => value + second.sums[i]),
});

/** The rows with the same gaps, in rising order. */
function byPattern(count: number, gapped: GappedRows): number[][] {
  const patterns = new Map<string, number[]>();
  for (let row = 0; row < count; row++) {
    const pattern = gapped.pattern(row);
    if (!patterns.has(pattern)) patterns.set(pattern, []);
    patterns.get(pattern)!.push(row);
  }
  return [...patterns.values()];
}

function imputingPass(
  rows: Rows,
  gapped: GappedRows,
  firstCounter: number,
): (request: AllocationRequest, lane: Lane) => Allocation {
  const groups = rows.groupStart.length - 1;
  const { recordSize, sumsSize } = layoutOf(rows);
  const patterns = byPattern(rows.count, gapped);
  const groupOf = new Uint32Array(rows.count);
  for (let group = 0; group < groups; group++) groupOf.fill(group, rows.groupStart[group], rows.groupStart[group + 1]);

  return (request, { labels, completed, likelihood }) => {
    const { slots, logWeights, atoms, key } = request;
    const counts = new Uint32Array(groups * slots);
    const sums = new Float64Array(slots * sumsSize);
    const logTerms = new Float64Array(slots);
    const records = range(slots).map((slot) => atoms.subarray(slot * recordSize, (slot + 1) * recordSize));
    const heaviest = range(groups).map((group) => argMax(logWeights.subarray(group * slots, (group + 1) * slots)));
    let logLikelihood = 0;

    for (const members of patterns) {
      const components: GappedRowComponent[] = [];
      for (const row of members) {
        const group = groupOf[row];
        // Starting from the heaviest component lets most of the others be skipped.
        for (let step = 0, top = -Infinity; step < slots; step++) {
          const slot = (heaviest[group] + step) % slots;
          const logWeight = logWeights[group * slots + slot];
          logTerms[slot] = -Infinity;
          if (logWeight === -Infinity) continue;
          const component = (components[slot] ??= gapped.component(row, records[slot]));
          if (logWeight + component.logPeak < top - NEGLIGIBLE) continue;
          logTerms[slot] = logWeight + component.logDensity(row);
          top = Math.max(top, logTerms[slot]);
        }
        const counter = firstCounter + row;
        const logTotal = logSumExp(logTerms);
        const slot = termHolding(counterUniform(key, counter, 0), logTerms, 0, slots, logTotal);
        components[slot].impute(
          row,
          () => ({ normal: (index) => counterNormal(key, counter, 2 * index + 1) }),
          completed,
        );
        labels[row] = slot;
        counts[group * slots + slot]++;
        logLikelihood += logTotal;
      }
      // No family with gaps has sums by group.
      likelihood.addSums({ rows: members, slots: members.map((row) => labels[row]), group: 0 }, request, sums);
    }
    return { counts, sums, logLikelihood };
  };
}
