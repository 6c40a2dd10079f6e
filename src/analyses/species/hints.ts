/** Notices that the rarest types were filtered out, which hides the unseen ones. */
import { counted } from '../../words.js';
import type { Abundances } from './spec.js';

/** A Poisson count with this mean is zero once in 400 times. */
const LEAST_EXPECTED = 6;
const FEWEST_TYPES = 5;

/** With f(c) the expected types seen c times, any mixture of Poissons has f(c − 1) ≥ c f(c)² / ((c + 1) f(c + 1)). */
export function singletonHints({ counts: [least, next], types }: Abundances): string[] {
  const [rarest, above] = [types[0], next === least + 1 ? types[1] : 0];
  // The −1 and +1 take out the bias of a square and a reciprocal of counts, as in Chao's estimator.
  const expected = (least * rarest * (rarest - 1)) / ((least + 1) * (above + 1));
  if (least === 1 || rarest < FEWEST_TYPES || expected < LEAST_EXPECTED) return [];
  return [
    `Singletons seem to have been removed: ${counted(rarest, 'type')} were seen ${least} times, and none less often. ` +
      'The rarest types say how many went unseen, so the total is too low and its interval too narrow. Use the counts from before any filter.',
  ];
}
