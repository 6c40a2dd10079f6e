/** The default priors of repeated measures. `docs/kernels.md` gives the reasons. */
import { quote } from '../../data/columns.js';
import { spreadOf } from '../../data/spread.js';
import { range } from '../../math/arrays.js';
import { packed } from '../../math/linear.js';
import { addMoments } from '../../math/moments.js';
import { KAPPA, resolveConjugate } from '../normal/defaults.js';
import { fill } from '../options.js';
import type { RepeatedOptions, RepeatedSpec } from './options.js';
import { measuresOf, unitMoments, type UnitPart } from './part.js';

export function resolveRepeated(options: RepeatedOptions, part: UnitPart): RepeatedSpec {
  const [units, measures] = [unitMoments(part), measuresOf(part)];
  const count = units[0].length;
  const scatterOf = (i: number): Float64Array => units[1 + measures + packed(i, i)];

  // Medians of the units' variances and a trimmed spread of their means keep one wild measurement from setting the scale.
  const unitMeans = spreadOf(units[1], `column ${quote(part.names[0])}`);
  const variances = scatterOf(0)
    .map((scatter, row) => scatter / (units[0][row] - 1))
    .filter((value) => value > 0)
    .sort();
  const within = variances[variances.length >> 1] ?? 0;
  const variance = (unitMeans.constant && within ? 0 : unitMeans.sd ** 2) + within;
  const guess = { centre: unitMeans.centre, variance, clusterVariance: Math.max(within, KAPPA * variance) };

  const sds = range(measures - 1).map((i) => {
    const total = new Float64Array(3);
    for (let row = 0; row < count; row++)
      addMoments(total, Float64Array.of(units[0][row], units[2 + i][row], scatterOf(1 + i)[row]), 1, 0);
    return 2.5 * Math.sqrt(variance / (total[2] / total[0] || total[1] ** 2 || 1));
  });
  return {
    base: resolveConjugate(options.base ?? {}, [guess], 'kernel.base'),
    coefficients: {
      mean: fill(options.coefficients?.mean ?? 0, sds, 'kernel.coefficients.mean'),
      sd: fill(options.coefficients?.sd, sds, 'kernel.coefficients.sd'),
    },
    baseline: Object.fromEntries(
      Object.entries(part.settings.covariateLevels).map(([name, levels]) => [name, levels[0]]),
    ),
    center: options.center ?? false,
  };
}
