/** Chooses the stored draws and the rows that an answer rests on. The choice depends on the run alone. */
import { type Mixing, worstMixing } from '../engine/diagnostics.js';
import { keptDraws } from '../engine/draws.js';
import type { Run } from '../engine/types.js';
import { InputError } from '../errors.js';
import type { Rng } from '../math/rng.js';
import type { RunSpec } from '../spec/run.js';

export const hasDraws = ({ chains }: Pick<Run, 'chains'>): boolean => chains.some(({ draws }) => draws.length > 0);

export function requireDraws(run: Pick<Run, 'chains'>): void {
  if (!hasDraws(run)) throw new InputError('The run stopped in warm-up, so it has no draws. Resume it first.');
}

/** At most `most` values, evenly spaced. */
export function spread<Value>(values: readonly Value[], most: number): Value[] {
  if (values.length <= most) return [...values];
  return Array.from({ length: most }, (_, i) => values[Math.floor(((i + 0.5) * values.length) / most)]);
}

/** At most `most` stored draws, evenly spaced along the chains laid end to end. */
export function spreadDraws<Draw>(run: Run<RunSpec, unknown, unknown, Draw>, most = Infinity): Draw[] {
  return spread(
    run.chains.flatMap((chain) => chain.draws),
    most,
  );
}

/** How many draws a budget pays for, within bounds. */
export const affordable = (budget: number, costPerDraw: number, least: number, most: number): number =>
  Math.max(least, Math.min(most, Math.floor(budget / costPerDraw)));

/** One random index from each of `size` equal stretches of 0 … count − 1; all of them if there are no more. */
export function scatteredIndices(rng: Rng, count: number, size: number): Int32Array {
  const length = Math.min(count, size);
  const edge = (i: number): number => Math.floor((i * count) / length);
  return new Int32Array(length).map((_, i) => edge(i) + rng.below(edge(i + 1) - edge(i)));
}

/** With fewer, a chain's halves say nothing of its mixing. */
const LEAST_JUDGED = 24;

/** Per chain, its part of about `most` stored draws. */
export const drawsByChain = <Draw>({ chains }: Run<RunSpec, unknown, unknown, Draw>, most: number): Draw[][] =>
  chains.map(({ draws }) => spread(draws, Math.max(LEAST_JUDGED, Math.ceil(most / chains.length))));

/** The worst mixing of the quantities that `valuesOf` gives for each draw, over about `most` stored draws of all chains. */
export function mixingOver<Draw>(
  run: Run<RunSpec, unknown, unknown, Draw>,
  most: number,
  valuesOf: (draw: Draw) => number[],
): Mixing {
  const { chains } = run;
  const values = drawsByChain(run, most).map((draws) => draws.map((draw) => valuesOf(draw)));
  const mixing = worstMixing(values[0][0].map((_, i) => values.map((chain) => chain.map((own) => own[i]))));
  // More sampling would not add to these draws, and even independent ones often show an ESS of two thirds of their number.
  const isSample = values[0].length < keptDraws(chains[0]);
  return { ...mixing, ...(isSample && { essCeiling: (chains.length * values[0].length) / 2 }) };
}
