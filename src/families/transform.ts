/** The transforms that a column may be modelled under, and what they do to its law and its parameters. */
import type { Scale } from '../data/types.js';
import { logAdd } from '../math/special.js';
import { clamp } from './device.js';
import type { ColumnLaw, ParameterValue, Rescaling } from './law.js';
import type { AtomParameters } from './types.js';

export interface Transform extends Rescaling {
  /** log |dx / dy|, at a value x on the model's scale. */
  logSlope(x: number): number;
}

/** Keeps the far tails of a diffuse component finite. */
const MOST_EXPONENT = 230;
const MOST_VARIANCE = 100;
const exp = (x: number): number => Math.exp(Math.min(MOST_EXPONENT, x));

const LOG: Transform = { toModel: Math.log, toData: exp, logSlope: (x) => -x };

const asinh = (cofactor: number): Transform => ({
  toModel: (y) => Math.asinh(y / cofactor),
  toData: (x) => cofactor * Math.sinh(clamp(x, MOST_EXPONENT)),
  logSlope: (x) => Math.LN2 - logAdd(x, -x) - Math.log(cofactor),
});

export const transformOf = (scale?: Pick<Scale, 'transform'>): Transform | undefined =>
  scale?.transform && (scale.transform.type === 'log' ? LOG : asinh(scale.transform.cofactor));

/** The law in the data's units. Its `mean` is its median, since a mixture's mean would be that of its most diffuse atom. */
export function transformedLaw(law: ColumnLaw, transform: Transform): ColumnLaw {
  const { toData } = transform;
  return {
    rescaling: transform,
    mean: toData(law.mean),
    at: (z) => toData(law.at(z)),
    density(y) {
      const { x, slope } = pointOf(transform, y);
      return Number.isFinite(x) ? law.density(x) * slope : 0;
    },
    cdf(y) {
      const { x } = pointOf(transform, y);
      return Number.isFinite(x) ? law.cdf(x) : Number(y > 0);
    },
  };
}

let last: { transform: Transform; y: number; x: number; slope: number } | undefined;

/** A value on the model's scale, with the transform's slope there. Thousands of laws are asked about one value in a row. */
function pointOf(transform: Transform, y: number): { x: number; slope: number } {
  if (last?.transform !== transform || last.y !== y) {
    const x = transform.toModel(y);
    last = { transform, y, x, slope: exp(transform.logSlope(x)) };
  }
  return last;
}

/** A point mass at zero, and otherwise `law`. The density leaves the point mass out, and `at` does too. */
export const withZeros = (law: ColumnLaw, probability: number): ColumnLaw => ({
  rescaling: law.rescaling,
  zeroProbability: probability,
  mean: (1 - probability) * law.mean,
  at: (z) => law.at(z),
  density: (y) => (1 - probability) * law.density(y),
  cdf: (y) => (1 - probability) * law.cdf(y) + (y >= 0 ? probability : 0),
});

/** A continuous column, for its moments. */
interface Shape {
  transform?: Transform;
  heavyTailed?: boolean;
}

/**
 * The moments in the data's units of columns that are jointly normal on the model's scale. Both transforms' inverses
 * equal their own second derivatives, so the Hermite series of a covariance sums to a sinh and a cosh. A heavy-tailed
 * column has no such moments, and keeps its median and the spread that the slope there implies.
 */
export function momentsInDataUnits(
  { mean, covariance }: Pick<AtomParameters, 'mean' | 'covariance'>,
  columns: Shape[],
): Pick<AtomParameters, 'mean' | 'covariance'> {
  const terms = columns.map(({ transform, heavyTailed }, i) => {
    if (!transform) return { value: mean[i], slope: 1, curved: false };
    const growth = heavyTailed ? 1 : Math.exp(Math.min(MOST_VARIANCE, covariance[i][i]) / 2);
    const slope = exp(-transform.logSlope(mean[i])) * growth;
    return { value: transform.toData(mean[i]) * growth, slope, curved: !heavyTailed };
  });
  return {
    mean: terms.map(({ value }) => value),
    covariance: terms.map((first, i) =>
      terms.map((second, j) => {
        if (!first.curved || !second.curved) return first.slope * second.slope * covariance[i][j];
        const shared = clamp(covariance[i][j], MOST_VARIANCE);
        return (
          first.slope * second.slope * Math.sinh(shared) + first.value * second.value * 2 * Math.sinh(shared / 2) ** 2
        );
      }),
    ),
  };
}

/** Puts a transformed column's parameters in the data's units. Those on the model's scale become `location` and `scale`. */
export function inDataUnits(values: ParameterValue[], column: string, transform: Transform): ParameterValue[] {
  const at = values.findIndex((own) => own.column === column && own.parameter === 'mean');
  const [location, spread] = values.slice(at, at + 2);
  // The exponential of a Student t has no moments.
  const { mean, covariance } = momentsInDataUnits({ mean: [location.value], covariance: [[spread.value ** 2]] }, [
    { transform },
  ]);
  const moments = spread.parameter === 'sd' ? [mean[0], Math.sqrt(covariance[0][0])] : [];
  return values.toSpliced(
    at,
    2,
    { column, parameter: 'median', value: transform.toData(location.value) },
    ...moments.map((value, i): ParameterValue => ({ column, parameter: i ? 'sd' : 'mean', value })),
    { ...location, parameter: 'location' },
    { ...spread, parameter: 'scale' },
  );
}
