/** The reference backend: `plan.ts` in plain f64, one row at a time. The fast backends are tested against it. */
import type { Rows } from '../../../data/types.js';
import { gappedFlags } from '../../../families/gapped.js';
import { likelihoodOf } from '../../../families/likelihood.js';
import { allIndices } from '../../../math/arrays.js';
import { counterUniform } from '../../../math/counter.js';
import { logAdd, logSumExp } from '../../../math/special.js';
import { inGroup, setsOf } from './by-group.js';
import { planner } from './plan.js';
import type {
  Allocation,
  AllocationRequest,
  EditableAllocator,
  RestrictedAllocation,
  RestrictedRequest,
  SumRequest,
  Totals,
} from './types.js';

export function openReferenceAllocator(rows: Rows): EditableAllocator {
  if (gappedFlags(rows)) throw new RangeError('Rows with gaps that the host fills must go through withIncompleteRows.');
  const lanes: Uint16Array[] = [];
  const labels = (lane: number): Uint16Array => (lanes[lane] ??= new Uint16Array(rows.count));
  const allocate = allocationPass(rows);
  const restrict = restrictedPass(rows);
  const sum = summingPass(rows);
  return {
    info: { type: 'reference', adapter: null, software: false },
    allocate: async (requests) => requests.map((request) => allocate(request, labels(request.lane))),
    restrict: async (requests) => requests.map((request) => restrict(request, labels(request.lane))),
    sum: async (requests) => requests.map((request) => sum(request, labels(request.lane))),
    edit: (lane, given) => given && labels(lane).set(given),
    labels: async (lane) => labels(lane).slice(),
    close: () => void (lanes.length = 0),
  };
}

/** Lays exp(logTerms[from … to − 1] − logTotal) end to end, and returns the index of the one that holds `u`. */
export function termHolding(u: number, logTerms: Float64Array, from: number, to: number, logTotal: number): number {
  let chosen = from;
  for (let i = from, reached = 0; i < to && reached <= u; i++) {
    const probability = Math.exp(logTerms[i] - logTotal);
    if (probability > 0) chosen = i;
    reached += probability;
  }
  return chosen;
}

/** `firstCounter` is the first row's number in the counter-based generator. */
export function summingPass(rows: Rows, firstCounter = 0): (request: SumRequest, labels: Uint16Array) => Totals {
  const { groupStart } = rows;
  const { recordSize, sumsSize, addSums } = likelihoodOf(rows);
  const indices = allIndices(rows.count);
  return (request, labels) => {
    const { slots, key, atoms, coefficients } = request;
    const counts = new Uint32Array((groupStart.length - 1) * slots);
    const sums = new Float64Array(setsOf(request, groupStart.length - 1) * slots * sumsSize);
    for (let group = 0; group + 1 < groupStart.length; group++) {
      const [from, to] = [groupStart[group], groupStart[group + 1]];
      for (let row = from; row < to; row++) counts[group * slots + labels[row]]++;
      if (from < to)
        addSums(
          { rows: indices.subarray(from, to), slots: labels.subarray(from, to), group, key, firstCounter },
          { atoms: inGroup(request, atoms, recordSize, group), coefficients },
          inGroup(request, sums, sumsSize, group),
        );
    }
    return { counts, sums };
  };
}

function allocationPass(rows: Rows): (request: AllocationRequest, labels: Uint16Array) => Allocation {
  const groups = rows.groupStart.length - 1;
  const { recordSize, logDensity: density } = likelihoodOf(rows);
  const plan = planner(rows);
  const sum = summingPass(rows);

  return (request, labels) => {
    const { slots, logWeights, coefficients, key } = request;
    const { order, heavy, light, logBound } = plan(request);
    const logTerms = new Float64Array(slots);
    let logLikelihood = 0;

    for (let group = 0; group < groups; group++) {
      const atoms = inGroup(request, request.atoms, recordSize, group);
      // The light components, then the heavy ones: the order in which terms are laid out.
      const planned = order.subarray(group * slots, group * slots + heavy[group] + light[group]);
      const visited = [...planned.subarray(heavy[group]), ...planned.subarray(0, heavy[group])];
      const firstHeavy = light[group];
      const end = visited.length;
      const logT = logBound[group];

      /** Fills in a row's terms, and returns the log of their sum. */
      const evaluate = (row: number, from: number, to: number): number => {
        for (let i = from; i < to; i++)
          logTerms[i] = logWeights[group * slots + visited[i]] + density(row, group, atoms, visited[i], coefficients);
        return logSumExp(logTerms, from, to);
      };

      for (let row = rows.groupStart[group]; row < rows.groupStart[group + 1]; row++) {
        const logS = evaluate(row, firstHeavy, end);
        const logBounded = logAdd(logS, logT);
        const pastBound = counterUniform(key, row, 0) - Math.exp(logT - logBounded);
        let chosen: number;
        if (pastBound >= 0) {
          chosen = termHolding(pastBound, logTerms, firstHeavy, end, logBounded);
          logLikelihood += logS;
        } else {
          const logLight = evaluate(row, 0, firstHeavy);
          const logTotal = logAdd(logS, logLight);
          const logUnused = Math.log1p(-Math.min(1, Math.exp(logLight - logT)));
          for (let i = 0; i < end; i++) logTerms[i] += i < firstHeavy ? logBounded - logT : logUnused;
          chosen = termHolding(counterUniform(key, row, 1), logTerms, 0, end, logTotal);
          logLikelihood += logTotal + Math.exp(logS - logT) * (logTotal - logS);
        }
        labels[row] = visited[chosen];
      }
    }
    return { ...sum(request, labels), logLikelihood };
  };
}

/** `firstCounter` is the first row's number in the counter-based generator. */
export function restrictedPass(
  rows: Rows,
  firstCounter = 0,
): (request: RestrictedRequest, labels: Uint16Array) => RestrictedAllocation {
  const groups = rows.groupStart.length - 1;
  const { recordSize, sumsSize, logDensity: density, addSums } = likelihoodOf(rows);

  return (request, labels) => {
    const { logWeights, coefficients, key, among, mode } = request;
    const counts = new Uint32Array(groups * 2);
    const sums = new Float64Array(setsOf(request, groups) * 2 * sumsSize);
    let logProposal = 0;
    for (let group = 0; group < groups; group++) {
      const atoms = inGroup(request, request.atoms, recordSize, group);
      const members = { rows: [] as number[], slots: [] as number[], group, key, firstCounter };
      for (let row = rows.groupStart[group]; row < rows.groupStart[group + 1]; row++) {
        if (labels[row] !== among[0] && labels[row] !== among[1]) continue;
        const first = logWeights[group * 2] + density(row, group, atoms, 0, coefficients);
        const second = logWeights[group * 2 + 1] + density(row, group, atoms, 1, coefficients);
        const logTotal = logAdd(first, second);
        const inSecond =
          mode === 'score'
            ? labels[row] === among[1]
            : counterUniform(key, firstCounter + row, 0) < Math.exp(second - logTotal);
        const part = inSecond ? 1 : 0;
        if (mode === 'commit') labels[row] = among[part];
        logProposal += (inSecond ? second : first) - logTotal;
        counts[group * 2 + part]++;
        members.rows.push(row);
        members.slots.push(part);
      }
      addSums(members, { atoms, coefficients }, inGroup(request, sums, sumsSize, group));
    }
    return { counts, sums, logProposal };
  };
}
