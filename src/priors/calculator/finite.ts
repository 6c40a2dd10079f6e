/** Exact laws of the HMFM with fixed Λ and γ: Theorems 3.1 and 3.2 of Colombi et al. */
import { InputError } from '../../errors.js';
import { sum } from '../../math/arrays.js';
import { logAdd, logGamma, logSumExp } from '../../math/special.js';
import { resolvePrior, type FiniteSpec, type PriorOptions } from '../spec.js';
import { finiteHyperprior, logCohesion, logComponentTerms } from '../hmfm.js';

/** Steps of the recurrence, or terms of the double sum, that take about a tenth of a second. */
const MOST_TERMS = 2e6;

function fixedValues(spec: FiniteSpec, groups: number): { lambda: number; logGammas: number[] } | null {
  const { lambda, gamma } = finiteHyperprior(spec, groups);
  return typeof lambda === 'number' && Array.isArray(gamma) ? { lambda, logGammas: gamma.map(Math.log) } : null;
}

/**
 * The log pEPPF of `hmfm` or `mfm` with fixed `lambda` and `gamma`: the log prior probability of one partition that
 * has `counts[group][cluster]` rows.
 */
export function logPartitionProbability(options: PriorOptions, counts: number[][]): number {
  const clusters = counts[0]?.length ?? 0;
  const whole = counts.every((row) => row.length === clusters && row.every((n) => Number.isInteger(n) && n >= 0));
  if (!clusters || !whole || counts[0].some((_, cluster) => counts.every((row) => row[cluster] === 0))) {
    throw new InputError('The counts must be one list of whole numbers per group, with some rows in every cluster.');
  }
  const sizes = counts.map(sum);
  const spec = resolvePrior(options, { sizes, grouped: sizes.length > 1 });
  const fixed = (spec.type === 'hmfm' || spec.type === 'mfm') && fixedValues(spec, sizes.length);
  if (!fixed) throw new InputError('A partition probability needs "hmfm" or "mfm" with numbers for lambda and gamma.');
  const cohesions = counts.map((row, group) => sum(row.map((rows) => logCohesion(fixed.logGammas[group], rows))));
  return logSumExp(logComponentTerms(clusters, fixed.lambda, fixed.logGammas, sizes)) + sum(cohesions);
}

/** log |C(rows, k; −γ)|, the generalised factorial coefficients, for k up to `most`. */
function logFactorialCoefficients(rows: number, logGammaValue: number, most: number): Float64Array {
  const gamma = Math.exp(logGammaValue);
  const values = new Float64Array(most + 1).fill(-Infinity);
  values[0] = 0;
  for (let n = 0; n < rows; n++) {
    for (let k = Math.min(most, n + 1); k > 0; k--) {
      values[k] = logAdd(logGammaValue + values[k - 1], Math.log(n + k * gamma) + values[k]);
    }
    values[0] = -Infinity;
  }
  return values;
}

/** P(K = k) at index k, for one or two groups. It is null where the theorem does not apply or would be slow. */
export function exactClusterCount(spec: FiniteSpec, sizes: number[]): number[] | null {
  const fixed = fixedValues(spec, sizes.length);
  if (!fixed || sizes.length > 2) return null;
  const { lambda, logGammas } = fixed;
  const most = Math.min(sum(sizes), Math.ceil(lambda + 7 * Math.sqrt(lambda) + 10));
  if (sum(sizes) * most > MOST_TERMS || most ** 3 / 6 > MOST_TERMS) return null;
  const [first, second] = [0, 1].map((group) =>
    logFactorialCoefficients(sizes[group] ?? 0, logGammas[group] ?? 0, most),
  );
  const logFactorial = first.map((_, k) => logGamma(k + 1));
  const law = [0];
  for (let clusters = 1; clusters <= most; clusters++) {
    const logV = logSumExp(logComponentTerms(clusters, lambda, logGammas, sizes));
    let probability = 0;
    // The first group misses r1 of the clusters, and the second r2 others.
    for (let r1 = 0; r1 <= clusters; r1++) {
      for (let r2 = 0; r2 <= clusters - r1; r2++) {
        const logMatchings =
          logFactorial[clusters - r1] +
          logFactorial[clusters - r2] -
          (logFactorial[r1] + logFactorial[r2] + logFactorial[clusters - r1 - r2]);
        probability += Math.exp(logV + logMatchings + first[clusters - r1] + second[clusters - r2]);
      }
    }
    law.push(probability);
  }
  return law;
}
