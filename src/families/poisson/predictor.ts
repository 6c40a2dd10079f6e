/** The negative binomial predictive of a Poisson column under its gamma base. */
import { logGamma, logRising } from '../../math/special.js';
import type { Predictor } from '../family.js';

export function countPredictor(
  values: Float64Array,
  exposures: Float64Array | undefined,
  shape: number,
  rate: number,
): Predictor {
  return {
    logDensity(row) {
      const [y, exposure] = [values[row], exposures ? exposures[row] : 1];
      if (Number.isNaN(y)) return 0;
      const odds = exposure / rate;
      return (y ? logRising(shape, y) - logGamma(y + 1) + y * Math.log(odds) : 0) - (shape + y) * Math.log1p(odds);
    },
    change(row, sign) {
      if (Number.isNaN(values[row])) return;
      shape += sign * values[row];
      rate += sign * (exposures ? exposures[row] : 1);
    },
    copy: () => countPredictor(values, exposures, shape, rate),
  };
}
