/** The predictive of a categorical column under its Dirichlet base: Pólya's urn. */
import { sum } from '../../math/arrays.js';
import type { Predictor } from '../family.js';

export function levelPredictor(codes: Int32Array, counts: number[], concentration: number): Predictor {
  const levels = counts.length;
  let total = sum(counts);
  return {
    logDensity: (row) =>
      codes[row] < 0 ? 0 : Math.log((counts[codes[row]] + concentration) / (total + levels * concentration)),
    change(row, sign) {
      if (codes[row] < 0) return;
      counts[codes[row]] += sign;
      total += sign;
    },
    copy: () => levelPredictor(codes, counts.slice(), concentration),
  };
}
