/** The transforms that a column may be modelled under, and what they do to its law and its parameters. */
import type { Scale } from '../data/types.js';
import { logAdd } from '../math/special.js';
import { clamp } from './device.js';
import type { ColumnLaw, ParameterValue } from './law.js';

export interface Transform {
  toModel(y: number): number;
  toData(x: number): number;
  /** log |dx / dy|, at a value x on the model's scale. */
  logSlope(x: number): number;
  /** The mean and the sd, in the data's units, where x is normal. */
  moments(mean: number, sd: number): [number, number];
}

/** Keeps the far tails of a diffuse component finite. */
const MOST_EXPONENT = 230;
const exp = (x: number): number => Math.exp(Math.min(MOST_EXPONENT, x));

const LOG: Transform = {
  toModel: Math.log,
  toData: exp,
  logSlope: (x) => -x,
  moments(mean, sd) {
    const expected = exp(mean + (sd * sd) / 2);
    return [expected, expected * Math.sqrt(Math.expm1(Math.min(MOST_EXPONENT, sd * sd)))];
  },
};

const asinh = (cofactor: number): Transform => ({
  toModel: (y) => Math.asinh(y / cofactor),
  toData: (x) => cofactor * Math.sinh(clamp(x, MOST_EXPONENT)),
  logSlope: (x) => Math.LN2 - logAdd(x, -x) - Math.log(cofactor),
  moments(mean, sd) {
    const variance = Math.min(MOST_EXPONENT / 2, sd * sd);
    const squared =
      (Math.expm1(variance) * (Math.exp(variance) * Math.cosh(2 * clamp(mean, MOST_EXPONENT / 2)) + 1)) / 2;
    return [
      cofactor * Math.sinh(clamp(mean, MOST_EXPONENT / 2)) * Math.exp(variance / 2),
      cofactor * Math.sqrt(squared),
    ];
  },
});

export const transformOf = (scale?: Scale): Transform | undefined =>
  scale?.transform && (scale.transform.type === 'log' ? LOG : asinh(scale.transform.cofactor));

/** The law in the data's units. Its `mean` is its median, since a mixture's mean would be that of its most diffuse atom. */
export function transformedLaw(law: ColumnLaw, { toModel, toData, logSlope }: Transform): ColumnLaw {
  return {
    mean: toData(law.mean),
    at: (z) => toData(law.at(z)),
    density(y) {
      const x = toModel(y);
      return Number.isFinite(x) ? law.density(x) * exp(logSlope(x)) : 0;
    },
    cdf: (y) => (Number.isFinite(toModel(y)) ? law.cdf(toModel(y)) : 0),
  };
}

/** A point mass at zero, and otherwise `law`. The density leaves the point mass out, and `at` does too. */
export const withZeros = (law: ColumnLaw, probability: number): ColumnLaw => ({
  mean: (1 - probability) * law.mean,
  at: (z) => law.at(z),
  density: (y) => (1 - probability) * law.density(y),
  cdf: (y) => (1 - probability) * law.cdf(y) + (y >= 0 ? probability : 0),
});

/** Puts a transformed column's parameters in the data's units. Those on the model's scale become `location` and `scale`. */
export function inDataUnits(values: ParameterValue[], column: string, transform: Transform): ParameterValue[] {
  const at = values.findIndex((own) => own.column === column && own.parameter === 'mean');
  const [location, spread] = values.slice(at, at + 2);
  // The exponential of a Student t has no moments.
  const moments = spread.parameter === 'sd' ? transform.moments(location.value, spread.value) : [];
  return values.toSpliced(
    at,
    2,
    { column, parameter: 'median', value: transform.toData(location.value) },
    ...moments.map((value, i): ParameterValue => ({ column, parameter: i ? 'sd' : 'mean', value })),
    { ...location, parameter: 'location' },
    { ...spread, parameter: 'scale' },
  );
}
