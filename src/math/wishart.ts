/** Wishart variates. */
import { guardedCholesky, invert, multiplyLower } from './linear.js';
import type { Rng } from './rng.js';
import { drawGammaAbove, drawNormal } from './variates.js';

/**
 * Bartlett's draw of the lower factor of a Wishart matrix whose mean is `freedom` × the inverse of the packed `rate`.
 * Each pivot comes from one gamma variate, so the law can be cut off where a pivot falls below `leastPivot`.
 */
export function drawWishartFactor(
  rng: Rng,
  freedom: number,
  rate: Float64Array,
  size: number,
  leastPivot = 0,
): Float64Array {
  const root = new Float64Array(rate.length);
  guardedCholesky(invert(rate, size), size, root);
  const bartlett = new Float64Array(rate.length);
  for (let i = 0, entry = 0; i < size; i++) {
    for (let j = 0; j < i; j++) bartlett[entry++] = drawNormal(rng);
    const least = leastPivot / (2 * root[entry] ** 2);
    bartlett[entry++] = Math.sqrt(2 * drawGammaAbove(rng, (freedom - i) / 2, least));
  }
  return multiplyLower(root, bartlett, size);
}
