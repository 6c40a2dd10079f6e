/** The Student t predictive of normal columns under the normal-inverse-Wishart base of `block.ts`. */
import { guardedCholesky, logDeterminant, packed } from '../../math/linear.js';
import { LOG_TWO_PI, logRising } from '../../math/special.js';
import type { Predictor } from '../family.js';
import type { NormalPrior } from './block.js';

/** Returns the maker of empty clusters. With several columns, no cell may be missing. */
export function studentPredictor(columns: Float64Array[], prior: NormalPrior, kappa: number): () => Predictor {
  const size = columns.length;
  /** What each row adds to the diagonal of the scale, for its rounding. */
  const rounding = Array.from(prior.resolution, (step) => (step * step) / 24);
  const rounded = rounding.some((value) => value > 0);
  const matrix = new Float64Array(prior.scale.length);
  const offsets = new Float64Array(size);
  /** By the number of rows. */
  const constants: number[] = [];

  function cluster(count: number, mean: Float64Array, scale: Float64Array): Predictor {
    const factor = new Float64Array(scale.length);
    let fresh = false;
    let [constant, power, weight] = [0, 0, 0];

    function logDeterminantWith(rows: number): number {
      for (let i = 0; i < scale.length; i++) matrix[i] = scale[i];
      for (let i = 0; i < size; i++) matrix[packed(i, i)] += rows * rounding[i];
      guardedCholesky(matrix, size, factor);
      return logDeterminant(factor, size);
    }

    function refresh(): void {
      const shrink = (kappa + count) / (kappa + count + 1);
      constants[count] ??= logRising(prior.shape + count / 2, size / 2) + (size / 2) * (Math.log(shrink) - LOG_TWO_PI);
      const before = logDeterminantWith(count);
      const after = rounded ? logDeterminantWith(count + 1) : before;
      power = prior.shape + (size + count) / 2;
      constant = constants[count] + (power - 0.5) * (before - after) - after / 2;
      weight = shrink / 2;
      fresh = true;
    }

    return {
      logDensity(row) {
        if (Number.isNaN(columns[0][row])) return 0;
        if (!fresh) refresh();
        let distance = 0;
        for (let i = 0, entry = 0; i < size; i++) {
          let value = columns[i][row] - mean[i];
          for (let j = 0; j < i; j++) value -= factor[entry++] * offsets[j];
          offsets[i] = value / factor[entry++];
          distance += offsets[i] * offsets[i];
        }
        return constant - power * Math.log(1 + weight * distance);
      },
      change(row, sign) {
        if (Number.isNaN(columns[0][row])) return;
        const step = sign / (kappa + count + sign);
        const gain = (step * (kappa + count)) / 2;
        for (let i = 0, entry = 0; i < size; i++) {
          offsets[i] = columns[i][row] - mean[i];
          mean[i] += step * offsets[i];
          for (let j = 0; j <= i; j++) scale[entry++] += gain * offsets[i] * offsets[j];
        }
        count += sign;
        fresh = false;
      },
      copy: () => cluster(count, mean.slice(), scale.slice()),
    };
  }
  return () => cluster(0, prior.mean.slice(), prior.scale.slice());
}
