/**
 * Rows that lack a normal cell under a full covariance. They run on the host, beside the backend that holds the
 * complete rows: a label is drawn from the density of the observed cells, then the missing cells given the label.
 */
import { subsetRows } from '../../../data/subset.js';
import type { Rows } from '../../../data/types.js';
import { discreteDensity } from '../../../families/density.js';
import { GappedNormal, missingColumns } from '../../../families/gaps.js';
import { recordLayout, sumsLayout } from '../../../families/layout.js';
import { rowAdder } from '../../../families/sums.js';
import { argMax, range } from '../../../math/arrays.js';
import { counterUniform } from '../../../math/counter.js';
import { logSumExp } from '../../../math/special.js';
import { openReferenceAllocator, restrictedPass, termHolding } from './reference.js';
import type { Allocation, AllocationRequest, Allocator, RestrictedAllocation } from '../../../backends/types.js';

/** A term this far below another, in logs, is lost in their f64 sum. */
const NEGLIGIBLE = 40;

/** What a chain's last allocation left. */
interface Lane {
  labels: Uint16Array;
  completed: Rows;
}

/** Opens a backend for any rows. `open` gets those that a backend may hold, which is usually all of them. */
export async function withIncompleteRows(
  rows: Rows,
  open: (completeRows: Rows) => Allocator | Promise<Allocator>,
): Promise<Allocator> {
  const gapped = rows.shape.covariance === 'full' ? rows.normal.filter((column) => column.includes(NaN)) : [];
  if (!gapped.length) return open(rows);

  const hasGap = new Uint8Array(rows.count);
  for (const column of gapped)
    for (let row = 0; row < rows.count; row++) if (Number.isNaN(column[row])) hasGap[row] = 1;
  const completeIndices = indicesOf(hasGap, 0);
  const incompleteIndices = indicesOf(hasGap, 1);
  const backend = await (completeIndices.length ? open : openReferenceAllocator)(subsetRows(rows, completeIndices));

  const incomplete = subsetRows(rows, incompleteIndices);
  // The host's rows take the random numbers that follow the backend's.
  const firstCounter = completeIndices.length;
  const allocate = imputingPass(incomplete, firstCounter);
  const lanes: Lane[] = [];
  const lane = (index: number): Lane =>
    (lanes[index] ??= {
      labels: new Uint16Array(incomplete.count),
      completed: { ...incomplete, normal: incomplete.normal.map((column) => column.slice()) },
    });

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
        const { labels, completed } = lane(requests[i].lane);
        const result = restrictedPass(completed, firstCounter)(requests[i], labels);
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

function indicesOf(flags: Uint8Array, wanted: number): Uint32Array {
  const indices = new Uint32Array(flags.reduce((count, flag) => count + Number(flag === wanted), 0));
  for (let row = 0, next = 0; row < flags.length; row++) if (flags[row] === wanted) indices[next++] = row;
  return indices;
}

type Totals = Pick<Allocation | RestrictedAllocation, 'counts' | 'sums'>;

const addTotals = (first: Totals, second: Totals): Totals => ({
  counts: first.counts.map((count, i) => count + second.counts[i]),
  sums: first.sums.map((value, i) => value + second.sums[i]),
});

/** The rows that lack the same columns, in rising order. */
function byPattern(rows: Rows): { missing: number[]; members: number[] }[] {
  const patterns = new Map<string, { missing: number[]; members: number[] }>();
  for (let row = 0; row < rows.count; row++) {
    const missing = missingColumns(rows.normal, row);
    const name = missing.join();
    if (!patterns.has(name)) patterns.set(name, { missing, members: [] });
    patterns.get(name)!.members.push(row);
  }
  return [...patterns.values()];
}

function imputingPass(rows: Rows, firstCounter: number): (request: AllocationRequest, lane: Lane) => Allocation {
  const groups = rows.groupStart.length - 1;
  const record = recordLayout(rows.shape);
  const sumsSize = sumsLayout(rows.shape, groups).size;
  const patterns = byPattern(rows);
  const groupOf = new Uint32Array(rows.count);
  for (let group = 0; group < groups; group++) groupOf.fill(group, rows.groupStart[group], rows.groupStart[group + 1]);

  return (request, { labels, completed }) => {
    const { slots, logWeights, atoms, key } = request;
    const addRow = rowAdder(completed);
    const counts = new Uint32Array(groups * slots);
    const sums = new Float64Array(slots * sumsSize);
    const logTerms = new Float64Array(slots);
    const records = range(slots).map((slot) => atoms.subarray(slot * record.size, (slot + 1) * record.size));
    const heaviest = range(groups).map((group) => argMax(logWeights.subarray(group * slots, (group + 1) * slots)));
    let logLikelihood = 0;

    for (const { missing, members } of patterns) {
      const components: GappedNormal[] = [];
      for (const row of members) {
        const group = groupOf[row];
        // Starting from the heaviest component lets most of the others be skipped.
        for (let step = 0, top = -Infinity; step < slots; step++) {
          const slot = (heaviest[group] + step) % slots;
          const logWeight = logWeights[group * slots + slot];
          logTerms[slot] = -Infinity;
          if (logWeight === -Infinity) continue;
          const component = (components[slot] ??= new GappedNormal(rows.normal, missing, record, records[slot]));
          if (logWeight + component.logPeak < top - NEGLIGIBLE) continue;
          logTerms[slot] = logWeight + component.logDensity(row) + discreteDensity(rows, record, row, records[slot], 0);
          top = Math.max(top, logTerms[slot]);
        }
        const uniform = (draw: number): number => counterUniform(key, firstCounter + row, draw);
        const boxMuller = (index: number): number =>
          Math.sqrt(-2 * Math.log(uniform(2 * index + 1))) * Math.cos(2 * Math.PI * uniform(2 * index + 2));
        const logTotal = logSumExp(logTerms);
        const slot = termHolding(uniform(0), logTerms, 0, slots, logTotal);
        components[slot].impute(row, boxMuller, completed.normal);
        labels[row] = slot;
        counts[group * slots + slot]++;
        addRow(row, group, request, slot, sums);
        logLikelihood += logTotal;
      }
    }
    return { counts, sums, logLikelihood };
  };
}
