/** Fills in a kernel's options from the data. `docs/kernels.md` gives the reasons for each default. */
import { quote } from '../../data/columns.js';
import type { Dataset, Rows } from '../../data/types.js';
import { range, sum } from '../../math/arrays.js';
import { packed } from '../../math/linear.js';
import type { KernelSpec, MixedOptions, MixedSpec, PoissonOptions, PoissonSpec } from '../spec.js';
import { forColumn, type RepeatedOptions, type RepeatedSpec } from '../spec.js';
import { addMoments } from '../moments.js';
import { fill } from './fill.js';
import { KAPPA, resolveConjugate, resolveNormal } from './normal.js';
import { spreadOf } from './spread.js';

/** Resolves a kernel of the given type, whose options are laid out as the parts of a mixed one. */
export function resolveColumns(
  type: Exclude<KernelSpec['type'], 'repeated-measures'>,
  options: MixedOptions,
  data: Dataset,
  warn: (message: string) => void,
): KernelSpec {
  const { names, rows } = data;
  const path = (part: string): string => (type === 'mixed' ? `kernel.${part}` : 'kernel');
  const resolve = {
    normal: () => resolveNormal(options.normal ?? {}, data, path('normal'), warn),
    poisson: () => resolvePoisson(options.poisson ?? {}, rows, path('poisson')),
    categorical: () => {
      const given = options.categorical?.base?.concentration ?? 1;
      const concentration = fill(given, rows.shape.levels, `${path('categorical')}.base.concentration`);
      return { base: { concentration } };
    },
  };
  if (type !== 'mixed') return { type, ...resolve[type]() } as KernelSpec;
  const spec: MixedSpec = { type };
  if (names.normal.length) spec.normal = { columns: names.normal, ...resolve.normal() };
  if (names.counts.length) spec.poisson = { columns: names.counts, ...resolve.poisson() };
  if (names.categories.length) spec.categorical = { columns: names.categories, ...resolve.categorical() };
  return spec;
}

/** The prior mean is the rate at a typical event, not a typical row, so that rare high rates are not shrunk. */
function resolvePoisson({ base }: PoissonOptions, { counts, exposure }: Rows, path: string): PoissonSpec {
  const shape = fill(base?.shape ?? 0.5, range(counts.length), `${path}.base.shape`);
  const rates = counts.map((column, i) => {
    let events = 0;
    let weighted = 0;
    for (let row = 0; row < column.length; row++) {
      if (!(column[row] > 0)) continue;
      events += column[row];
      weighted += (column[row] * column[row]) / (exposure ? exposure[row] : 1);
    }
    const typicalExposure = exposure ? sum(exposure) / exposure.length : 1;
    return forColumn(shape, i) * (events ? events / weighted : typicalExposure);
  });
  return { base: { shape, rate: fill(base?.rate, rates, `${path}.base.rate`) } };
}

export function resolveRepeated(options: RepeatedOptions, { rows, names, covariateLevels }: Dataset): RepeatedSpec {
  const { units, count } = rows;
  const { measures } = rows.shape;
  const scatterOf = (i: number): Float64Array => units[1 + measures + packed(i, i)];

  // Medians of the units' variances and a trimmed spread of their means keep one wild measurement from setting the scale.
  const unitMeans = spreadOf(units[1], `column ${quote(names.measures[0])}`);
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
    type: 'repeated-measures',
    base: resolveConjugate(options.base ?? {}, [guess], 1, 'kernel.base'),
    coefficients: {
      mean: fill(options.coefficients?.mean ?? 0, sds, 'kernel.coefficients.mean'),
      sd: fill(options.coefficients?.sd, sds, 'kernel.coefficients.sd'),
    },
    baseline: Object.fromEntries(Object.entries(covariateLevels).map(([name, levels]) => [name, levels[0]])),
    center: options.center ?? false,
  };
}
