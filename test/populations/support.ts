import { range } from '../../src/math/arrays.js';
import { Rng } from '../../src/math/rng.js';
import { drawExponential, drawNormal } from '../../src/math/variates.js';

/** A skewed class and a normal one, whose share in group g is `shares[g]`. */
export function skewedClasses(shares, perGroup, seed = 'skewed') {
  const rng = new Rng(seed);
  const group = shares.flatMap((_, g) => range(perGroup).fill(`g${g}`));
  const truth = shares.flatMap((share) => range(perGroup).map(() => Number(rng.uniform() < share)));
  const a = truth.map((k) => (k ? 25 + drawNormal(rng) : drawExponential(rng) * 1.5));
  return { input: { y: { a, b: truth.map((k) => 3 * k + drawNormal(rng)) }, group }, truth };
}
