/** How an abundance run chooses its lengths. */
import type { Pace } from '../../engine/types.js';
import type { AbundancePosterior } from './result.js';
import type { AbundanceState } from './sampler.js';
import type { AbundanceSpec, CountTable } from './spec.js';

/** Microseconds. Overdispersed: for each sequence and condition, and for each count in each of a step's likelihoods. */
const OVERDISPERSED = { host: 150, condition: 0.09, count: 0.009 };
/** Poisson: for each sequence and condition, and for each slot and condition. */
const POISSON = { host: 100, condition: 0.35, slot: 1 };

const slotsOf = (spec: AbundanceSpec): number =>
  spec.model === 'poisson' && 'truncation' in spec.prior ? spec.prior.truncation : 0;

/** One thread's microseconds for the backend's part of a sweep. */
export function stepWork({ model }: AbundanceSpec, { sequences, samples, conditions }: CountTable): number {
  if (model === 'poisson') return sequences * conditions.length * POISSON.condition;
  const likelihoods = conditions.length + (conditions.length > 2 ? 4 : 3);
  return sequences * (conditions.length * OVERDISPERSED.condition + likelihoods * samples.length * OVERDISPERSED.count);
}

export function abundancePace(spec: AbundanceSpec, table: CountTable): Pace<AbundanceState, AbundancePosterior> {
  const host =
    spec.model === 'poisson'
      ? POISSON.host + POISSON.slot * slotsOf(spec) * table.conditions.length
      : OVERDISPERSED.host;
  return {
    warmup: 100,
    work: () => host + stepWork(spec, table),
    // The number of clusters of rates wanders slowly, and the answers hardly depend on it.
    ...(spec.model === 'poisson' && {
      settleOnly: ['differingShare', 'meanChange'],
      answers: (result) => Object.values(result.answerChecks()),
    }),
  };
}
