/** Turns requests into the device's parameters, and its results into counts and sums. */
import type { Encoding } from '../../../../backends/webgpu/encoding.js';
import type { Words } from '../../../../backends/webgpu/structure.js';
import type { Rows } from '../../../../data/types.js';
import { deviceLog } from '../../../../families/device.js';
import { layOut, powerOfTwoBelow, roundUp, sum } from '../../../../math/arrays.js';
import { setsOf } from '../by-group.js';
import type { Plan, Planner } from '../plan.js';
import type { Allocation, AllocationRequest, RestrictedRequest, SumRequest } from '../types.js';
import type { Boxes } from './boxes.js';
import { type Geometry, jobsPerThread } from './geometry.js';
import { type Fields, GROUP_PLAN, LIMBS, MODE, readTotal } from './layout.js';

/** `logLikelihood` is the log proposal after a restricted pass. */
export type Outcome = Allocation;

/** A request that is ready to join a round trip. */
export interface Job {
  lane: number;
  /** What it takes of the parameters and of the results. */
  parameterWords: number;
  resultWords: number;
  /** The most components in any group's plan, and whether a row can be deferred, and a component pruned. */
  components: number;
  defers: boolean;
  prunes: boolean;
  sliceRows: number;
  /** Writes the parameters from word `at`, which are zero, and returns the request's header. */
  pack(target: Words, at: number, resultAt: number): Fields<'Request'>;
  unpack(results: Int32Array): Outcome;
}

export function jobMaker(
  rows: Rows,
  encoding: Encoding,
  geometry: Geometry,
  boxes: Boxes | null,
  planOf: Planner,
): {
  allocate(request: AllocationRequest): Job;
  restrict(request: RestrictedRequest): Job;
  sum(request: SumRequest): Job;
} {
  const { parts, recordWords, totals, logShift } = encoding;
  const groups = rows.groupStart.length - 1;
  const { sumsSize, recordSize } = parts[0].place;
  const restrictedPlan: Plan = {
    order: new Uint16Array(2 * groups).map((_, i) => i % 2),
    heavy: new Uint16Array(groups).fill(2),
    light: new Uint16Array(groups),
    logBound: new Float64Array(groups),
    peaks: new Float64Array(0),
  };

  /** It depends on this request alone, since it decides how the log likelihood is rounded. */
  function sliceRowsFor(heavy: number): number {
    const { threads, blockRows, threadBlocks, tileRows } = geometry;
    const loops = 8 + blockRows * (1 + encoding.rowLoops) + 2 * heavy * (1 + encoding.densityLoops);
    const blocks = powerOfTwoBelow(Math.min(threadBlocks, jobsPerThread(geometry, loops)));
    return Math.min(tileRows, threads * blockRows * blocks);
  }

  function jobOf(request: SumRequest | RestrictedRequest, { order, heavy, light, logBound, peaks }: Plan): Job {
    const { slots, logWeights, lane, key, byGroup = false } = request;
    const sumsPerGroup = byGroup || parts.some((part) => part.sizes.sumsByGroup);
    const restricted = 'mode' in request;
    const pruning = peaks.length ? boxes : null;
    const gaugeWords = pruning?.gaugeWords ?? 0;
    let [entries, mostHeavy, components] = [0, 0, 1];
    for (let group = 0; group < groups; group++) {
      entries += heavy[group] + light[group];
      mostHeavy = Math.max(mostHeavy, heavy[group]);
      components = Math.max(components, heavy[group] + light[group]);
    }
    const parameters = layOut({
      plans: groups * GROUP_PLAN.words,
      records: setsOf(request, groups) * slots * recordWords,
      coefficients: encoding.coefficientWords,
      gauges: setsOf(request, groups) * slots * gaugeWords,
      entries: roundUp(2 * entries, 4),
    });
    const results = layOut({
      logTotal: LIMBS,
      counts: groups * slots,
      sums: (sumsPerGroup ? groups : 1) * slots * totals * LIMBS,
    });
    const sliceRows = sliceRowsFor(mostHeavy);

    function pack(target: Words, at: number, resultAt: number): Fields<'Request'> {
      const { whole, real } = target;
      const constants = encoding.packParameters(request, real, {
        records: at + parameters.records,
        coefficients: at + parameters.coefficients,
      });
      for (let record = 0; pruning && record < constants.length; record++) {
        const lift = deviceLog(peaks[record % slots] + logShift - constants[record % slots]);
        pruning.packGauge(request.atoms, record * recordSize, lift, real, at + parameters.gauges + record * gaugeWords);
      }
      for (let group = 0, entry = at + parameters.entries; group < groups; group++) {
        GROUP_PLAN.write(target, at + parameters.plans + group * GROUP_PLAN.words, {
          entries: entry / 2,
          heavy: heavy[group],
          light: light[group],
          logBound: deviceLog(logBound[group] + logShift),
        });
        for (let k = 0; k < heavy[group] + light[group]; k++) {
          const slot = order[group * slots + k];
          whole[entry++] = slot;
          real[entry++] = deviceLog(logWeights[group * slots + slot] + constants[slot]);
        }
      }
      return {
        lane,
        mode: MODE[restricted ? request.mode : 'allocate'],
        key0: key[0],
        key1: key[1],
        slots,
        among0: restricted ? request.among[0] : 0,
        among1: restricted ? request.among[1] : 0,
        sliceRows,
        plans: (at + parameters.plans) / 4,
        records: (at + parameters.records) / 4,
        coefficients: (at + parameters.coefficients) / 4,
        gauges: (at + parameters.gauges) / 4,
        logTotal: resultAt + results.logTotal,
        counts: resultAt + results.counts,
        sums: resultAt + results.sums,
        groupRecords: byGroup ? (slots * recordWords) / 4 : 0,
        groupGauges: byGroup ? (slots * gaugeWords) / 4 : 0,
        groupSums: byGroup ? slots * totals * LIMBS : 0,
      };
    }

    function unpack(words: Int32Array): Outcome {
      const counts = new Uint32Array(words.subarray(results.counts, results.sums));
      const sums = new Float64Array(setsOf(request, groups) * slots * sumsSize);
      const slotCounts = new Uint32Array(slots);
      for (let first = 0; first < counts.length; first += slots)
        for (let slot = 0; slot < slots; slot++) slotCounts[slot] += counts[first + slot];
      const counted = sum(slotCounts);
      if (!restricted && counted !== rows.count)
        throw new Error(`the device labelled ${counted} of ${rows.count} rows`);
      const cells = sumsPerGroup ? counts : slotCounts;
      for (let cell = 0; cell < cells.length; cell++) {
        if (!cells[cell]) continue;
        for (const part of parts) {
          const first = results.sums + (cell * totals + part.totalAt) * LIMBS;
          const total = (index: number): number => readTotal(words, first + index * LIMBS);
          const at = byGroup ? cell * sumsSize : (cell % slots) * sumsSize + Math.floor(cell / slots) * part.sizes.sums;
          part.unpack(total, cells[cell], sums, at + part.place.sums);
        }
      }
      const logTotal = readTotal(words, results.logTotal) * Math.LN2;
      return { counts, sums, logLikelihood: restricted ? logTotal : logTotal - rows.count * logShift };
    }

    const prunes = Boolean(pruning);
    const defers = prunes || light.some((count) => count > 0);
    return {
      lane,
      parameterWords: parameters.size,
      resultWords: results.size,
      components,
      defers,
      prunes,
      sliceRows,
      pack,
      unpack,
    };
  }

  // A pass that only sums weighs no component.
  const emptyPlan = { ...restrictedPlan, heavy: restrictedPlan.light };
  return {
    allocate: (request) => jobOf(request, planOf(request)),
    restrict: (request) => jobOf(request, restrictedPlan),
    sum: (request) => jobOf(request, emptyPlan),
  };
}
