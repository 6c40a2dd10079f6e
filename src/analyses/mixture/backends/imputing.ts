/**
 * Rows whose gaps the host can integrate out, though a backend cannot. A label is drawn from the density of the observed
 * cells, and then the gaps given the label. Further passes take the gaps as they were filled.
 */
import { groupsOfRows } from '../../../data/subset.js';
import type { Rows } from '../../../data/types.js';
import { counterNoise, type GappedRows } from '../../../families/gapped.js';
import { layoutOf } from '../../../families/layout.js';
import { argMax, range } from '../../../math/arrays.js';
import { counterUniform } from '../../../math/counter.js';
import { logSumExp } from '../../../math/special.js';
import { perRecord } from './by-group.js';
import { restrictedPass, summingPass, termHolding } from './reference.js';
import type { Allocation, AllocationRequest, HostAllocator } from './types.js';

/** A term this far below another, in logs, is lost in their f64 sum. */
const NEGLIGIBLE = 40;

/** What a chain's last allocation left, and the passes that read it. */
interface Lane {
  labels: Uint16Array;
  filled: Rows;
  restrict: ReturnType<typeof restrictedPass>;
  sum: ReturnType<typeof summingPass>;
}

/** `firstCounter` is the first row's number in the counter-based generator. */
export function openImputing(rows: Rows, gapped: GappedRows, firstCounter: number): HostAllocator {
  const allocate = imputingPass(rows, gapped, firstCounter);
  const lanes: Lane[] = [];
  function lane(index: number): Lane {
    if (lanes[index]) return lanes[index];
    const filled = gapped.fillable();
    const [restrict, sum] = [restrictedPass(filled, firstCounter), summingPass(filled, firstCounter)];
    return (lanes[index] = { labels: new Uint16Array(rows.count), filled, restrict, sum });
  }
  return {
    allocate: async (requests) => requests.map((request) => allocate(request, lane(request.lane))),
    restrict: async (requests) =>
      requests.map((request) => lane(request.lane).restrict(request, lane(request.lane).labels)),
    sum: async (requests) => requests.map((request) => lane(request.lane).sum(request, lane(request.lane).labels)),
    labels: async (index) => lane(index).labels,
    close() {},
  };
}

function imputingPass(
  rows: Rows,
  gapped: GappedRows,
  firstCounter: number,
): (request: AllocationRequest, lane: Lane) => Allocation {
  const groups = rows.groupStart.length - 1;
  const { recordSize } = layoutOf(rows);
  const patterns = gapped.byPattern();
  const groupOf = groupsOfRows(rows);

  return (request, { labels, filled, sum }) => {
    const { slots, logWeights, key } = request;
    const logTerms = new Float64Array(slots);
    const heaviest = range(groups).map((group) => argMax(logWeights.subarray(group * slots, (group + 1) * slots)));
    let logLikelihood = 0;

    for (const members of patterns) {
      const componentOf = perRecord(request, recordSize, (record) => gapped.component(members[0], record));
      for (const row of members) {
        const group = groupOf[row];
        // Starting from the heaviest component lets most of the others be skipped.
        for (let step = 0, top = -Infinity; step < slots; step++) {
          const slot = (heaviest[group] + step) % slots;
          const logWeight = logWeights[group * slots + slot];
          logTerms[slot] = -Infinity;
          if (logWeight === -Infinity) continue;
          const component = componentOf(slot, group);
          if (logWeight + component.logPeak < top - NEGLIGIBLE) continue;
          logTerms[slot] = logWeight + component.logDensity(row);
          top = Math.max(top, logTerms[slot]);
        }
        const counter = firstCounter + row;
        const logTotal = logSumExp(logTerms);
        const slot = termHolding(counterUniform(key, counter, 0), logTerms, 0, slots, logTotal);
        componentOf(slot, group).impute(row, counterNoise(key, counter), filled);
        labels[row] = slot;
        logLikelihood += logTotal;
      }
    }
    return { ...sum(request, labels), logLikelihood };
  };
}
