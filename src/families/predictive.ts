/** Conjugate kernels with the atom integrated out: a cluster predicts a row from the rows that it holds. */
import type { Rows } from '../data/types.js';
import { normalParts, partsOf } from './create.js';
import { sum } from '../math/arrays.js';
import { logGamma, logRising } from '../math/special.js';
import { forColumn, type KernelSpec } from './spec.js';
import { studentPredictor } from './student.js';

export interface Predictor {
  logDensity(row: number): number;
  /** Adds a row, or takes one out. */
  change(row: number, sign: 1 | -1): void;
  copy(): Predictor;
}

/** Negative binomial. */
function countPredictor(values: Float64Array, exposures: Float64Array | null, shape: number, rate: number): Predictor {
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

function levelPredictor(codes: Int32Array, counts: number[], concentration: number): Predictor {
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

function product(factors: Predictor[]): Predictor {
  if (factors.length === 1) return factors[0];
  return {
    logDensity(row) {
      let total = 0;
      for (const factor of factors) total += factor.logDensity(row);
      return total;
    },
    change(row, sign) {
      for (const factor of factors) factor.change(row, sign);
    },
    copy: () => product(factors.map((factor) => factor.copy())),
  };
}

/** Returns the maker of empty clusters, or names what keeps the atoms from being integrated out. */
export function predictors(spec: KernelSpec, rows: Rows): { make: () => Predictor } | { obstacle: string } {
  if (spec.type === 'repeated-measures') return { obstacle: 'repeated measures' };
  const { normal, poisson, categorical } = partsOf(spec);
  const makers: (() => Predictor)[] = [];
  if (normal) {
    const { base } = normal;
    if (base.type === 'independent') return { obstacle: 'the independent base measure' };
    for (const { columns, prior } of normalParts(normal, rows.shape)) {
      const values = columns.map((i) => rows.normal[i]);
      if (values.length > 1 && values.some((column) => column.includes(NaN))) {
        return { obstacle: 'missing cells under a full covariance' };
      }
      makers.push(studentPredictor(values, prior, base.kappa));
    }
  }
  for (const [i, values] of rows.counts.entries()) {
    const { shape, rate } = poisson!.base;
    makers.push(() => countPredictor(values, rows.exposure, forColumn(shape, i), forColumn(rate, i)));
  }
  for (const [i, codes] of rows.categories.entries()) {
    makers.push(() =>
      levelPredictor(
        codes,
        new Array<number>(rows.shape.levels[i]).fill(0),
        forColumn(categorical!.base.concentration, i),
      ),
    );
  }
  return { make: () => product(makers.map((make) => make())) };
}
