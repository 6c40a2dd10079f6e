/**
 * One column with covariates, some of whose cells are known only to lie in an interval. Those rows are gaps: the host draws
 * a row's label with its value integrated out, and then the value. The backends take all other rows as censored ones.
 */
import { shifted } from '../../math/arrays.js';
import { triangle } from '../../math/linear.js';
import { logNormalTail, normalTailQuantile } from '../../math/normal-tail.js';
import { LOG_TWO_PI } from '../../math/special.js';
import { clamp } from '../device.js';
import type { Family, GappedComponent, Likelihood, Place } from '../family.js';
import type { NormalSpec } from '../normal/options.js';
import { normalRecord } from '../normal/part.js';
import { censoredRegression } from './index.js';
import { type RegressionPart, stacked } from './part.js';

/** A cell holds its interval's lower end. The first extra is the interval's width, or 0, and a censored part's follow. */
export type IntervalPart = RegressionPart;

const innerParts = new WeakMap<IntervalPart, RegressionPart>();

/** It shares the part's arrays. */
function inner(part: IntervalPart): RegressionPart {
  if (!innerParts.has(part))
    innerParts.set(part, { ...part, family: censoredRegression.name, extras: part.extras.slice(1) });
  return innerParts.get(part)!;
}

/** Over a shorter stretch of a standard normal the two tails cancel, and its density is as good as constant. */
const NARROW = 1e-6;

/** log P(|Z − middle| < half) for a standard normal Z. */
function logWithin(middle: number, half: number): number {
  if (half < NARROW) return Math.log(2 * half) - (middle * middle + LOG_TWO_PI) / 2;
  const logBeyond = logNormalTail(Math.abs(middle) - half);
  return logBeyond + Math.log(-Math.expm1(logNormalTail(Math.abs(middle) + half) - logBeyond));
}

/** Z − middle, for a draw of Z given that it lies there. Upper tails keep their digits, so it works with those. */
function drawWithin(middle: number, half: number, uniform: number): number {
  if (half < NARROW) return half * (2 * uniform - 1);
  const distance = Math.abs(middle);
  const logBeyond = logNormalTail(distance - half);
  const logShare = Math.log1p(uniform * Math.expm1(logNormalTail(distance + half) - logBeyond));
  return (middle < 0 ? -1 : 1) * clamp(normalTailQuantile(logBeyond + logShare) - distance, half);
}

function intervalLikelihood(part: IntervalPart, place: Place): Likelihood {
  const others = censoredRegression.likelihood(inner(part), place);
  const [widths] = part.extras;
  const whole = stacked(inner(part));
  const { columns } = whole;
  const last = columns.length - 1;
  const { mean, whiten, logScale } = shifted(normalRecord(whole), place.record);

  function componentAt(atoms: Float64Array, at: number): GappedComponent {
    const entries = at + whiten + triangle(last);
    const root = atoms[entries + last];
    // The term for rounded values, if any, which the row has once it is filled in.
    const logPeak = atoms[at + logScale + last] - Math.log(root) + LOG_TWO_PI / 2;
    const halfOf = (row: number): number => (root * widths[row]) / 2;
    function middleOf(row: number): number {
      let z = halfOf(row);
      for (let j = 0; j <= last; j++) z += atoms[entries + j] * (columns[j][row] - atoms[at + mean + j]);
      return z;
    }
    return {
      logPeak,
      logDensity: (row) => logPeak + logWithin(middleOf(row), halfOf(row)),
      impute(row, noise, filled) {
        const offset = drawWithin(middleOf(row), halfOf(row), noise.uniform(0));
        filled.columns[0][row] = columns[last][row] + widths[row] / 2 + offset / root;
        return 0;
      },
      logImportance: () => 0,
    };
  }

  return {
    ...others,
    weigher: undefined,
    logDensity: (row, atoms, at, ...rest) =>
      widths[row] ? componentAt(atoms, at).logDensity(row) : others.logDensity(row, atoms, at, ...rest),
    gaps() {
      if (!widths.some(Boolean)) return null;
      return {
        rows: Uint8Array.from(widths, (width) => Number(width > 0)),
        carried: false,
        isGap: (_, row) => widths[row] > 0,
        pattern: () => 'interval',
        component: (_, atom) => componentAt(atom, 0),
        fillable: () => ({
          ...part,
          columns: [part.columns[0].slice()],
          extras: part.extras.with(0, new Float64Array(widths.length)),
        }),
      };
    },
  };
}

export const intervalRegression: Family<IntervalPart, NormalSpec> = {
  name: 'interval-regression',
  kernel: censoredRegression.kernel,
  sizes: (part) => censoredRegression.sizes(inner(part)),
  likelihood: intervalLikelihood,
  blocks: (part, ...rest) => censoredRegression.blocks(inner(part), ...rest),
  learner: (part, ...rest) => censoredRegression.learner(inner(part), ...rest),
  predictors: (part, spec) => censoredRegression.predictors(inner(part), spec),
  laws(part, place) {
    const laws = censoredRegression.laws(inner(part), place);
    const [widths, sides] = part.extras;
    // An interval's cell is a lower bound too.
    return { ...laws, columns: [{ ...laws.columns[0], sides: sides.map((side, row) => (widths[row] ? 1 : side)) }] };
  },
  simd: (part) => censoredRegression.simd(inner(part)),
  device: (part, groups) => censoredRegression.device(inner(part), groups),
};
