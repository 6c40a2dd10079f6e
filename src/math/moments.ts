/**
 * Centred moments of vectors, laid out as their number, their mean, and the packed scatter Σ (v − mean)(v − mean)ᵀ.
 * Unlike raw sums they lose nothing when the data lies far from zero.
 */
import { packed, triangle } from './linear.js';

export const momentsSize = (size: number): number => 1 + size + triangle(size);

/** Turns a number, Σ v and Σ v vᵀ at `values[at]` into moments, in place. */
export function centreSums(values: Float64Array, size: number, at: number): void {
  const count = values[at];
  if (count === 0) return;
  const mean = at + 1;
  const scatter = mean + size;
  // Sums made in f32 can leave one row with a scatter, a variance below zero, or a correlation above one.
  for (let i = 0; i < size; i++) {
    values[mean + i] /= count;
    const diagonal = scatter + packed(i, i);
    values[diagonal] = count === 1 ? 0 : Math.max(0, values[diagonal] - count * values[mean + i] ** 2);
    for (let j = 0, entry = diagonal - i; j < i; j++, entry++) {
      const bound = Math.sqrt(values[diagonal]) * Math.sqrt(values[scatter + packed(j, j)]);
      values[entry] = Math.max(-bound, Math.min(bound, values[entry] - count * values[mean + i] * values[mean + j]));
    }
  }
}

/** Adds the moments at `other[from]` to those at `moments[at]`. */
export function addMoments(moments: Float64Array, other: Float64Array, size: number, at: number, from = at): void {
  if (other[from] === 0) return;
  const share = other[from] / (moments[at] + other[from]);
  const weight = moments[at] * share;
  for (let i = 1, entry = 1 + size; i <= size; i++)
    for (let j = 1; j <= i; j++, entry++)
      moments[at + entry] +=
        other[from + entry] + weight * (other[from + i] - moments[at + i]) * (other[from + j] - moments[at + j]);
  for (let i = 1; i <= size; i++) moments[at + i] += share * (other[from + i] - moments[at + i]);
  moments[at] += other[from];
}

/** Turns the scatter of (y, x) into that of (y + sign · βᵀx, x), in place. */
export function shearScatter(scatter: Float64Array, beta: Float64Array, sign: 1 | -1): void {
  for (let i = 1; i <= beta.length; i++) {
    const before = scatter[packed(i, 0)];
    for (let j = 1; j <= beta.length; j++) scatter[packed(i, 0)] += sign * beta[j - 1] * scatter[packed(i, j)];
    scatter[0] += sign * beta[i - 1] * (before + scatter[packed(i, 0)]);
  }
  scatter[0] = Math.max(0, scatter[0]);
}

/** Makes the moments at `moments[at]` those of `factor` times as many vectors. */
export function scaleMoments(moments: Float64Array, size: number, at: number, factor: number): void {
  moments[at] *= factor;
  for (let i = at + 1 + size; i < at + momentsSize(size); i++) moments[i] *= factor;
}
