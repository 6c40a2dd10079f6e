/** What changes in the outcome's law from one value of a covariate to another. */
import { estimate, type Estimate } from '../../results/estimate.js';
import type { MixtureDraw } from '../mixture/index.js';
import { comparisonsOf } from './comparisons.js';
import { lawAt } from './conditional.js';
import type { OutcomeLaw } from './law.js';
import type { RegressRun } from './types.js';

export interface Contrast extends Estimate {
  /** The posterior probability of a rise. */
  probability: number;
}

/**
 * `coefficient` is the change in the mean on the model's scale, per unit of a numeric covariate. `mean` and `median` are
 * differences in the data's units.
 */
export type EffectQuantity = 'coefficient' | 'mean' | 'median' | 'medianRatio';

export interface Effect extends Contrast {
  /** Null for the groups. */
  covariate: string | null;
  from: number | string;
  to: number | string;
  quantity: EffectQuantity;
}

/** `unchanged` is the value of no effect. */
export const contrastOf = (values: number[], level?: number, unchanged = 0): Contrast => ({
  ...estimate(values, level),
  probability: values.filter((value) => value > unchanged).length / values.length,
});

const summarise = (law: OutcomeLaw): Record<'location' | 'mean' | 'median', number> => ({
  location: law.location(),
  mean: law.mean(),
  median: law.quantile(0.5),
});
type Summary = ReturnType<typeof summarise>;

const CHANGES: Record<EffectQuantity, (from: Summary, to: Summary, step: number) => number> = {
  coefficient: (from, to, step) => (to.location - from.location) / step,
  mean: (from, to) => to.mean - from.mean,
  median: (from, to) => to.median - from.median,
  medianRatio: (from, to) => to.median / Math.max(from.median, 1e-100),
};

export function effectsOf(run: RegressRun, draws: MixtureDraw[], level?: number): Effect[] {
  // A mean time rests on what happens after the last row was seen.
  const omitted = [run.data.outcome.timed && 'mean', !run.spec.log && 'medianRatio'];
  const quantities = (Object.keys(CHANGES) as EffectQuantity[]).filter((quantity) => !omitted.includes(quantity));
  return comparisonsOf(run.data).flatMap(({ covariate, settings }) => {
    const [first, ...others] = settings.map(({ value, point }) => ({
      value,
      summaries: draws.map(lawAt(run, point)).map(summarise),
    }));
    return others.flatMap(({ value, summaries }) => {
      const step = typeof value === 'number' ? value - (first.value as number) : 1;
      return quantities.map((quantity) => {
        const changes = summaries.map((own, draw) => CHANGES[quantity](first.summaries[draw], own, step));
        const contrast = contrastOf(changes, level, Number(quantity === 'medianRatio'));
        return { covariate, from: first.value, to: value, quantity, ...contrast };
      });
    });
  });
}
