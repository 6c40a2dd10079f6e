/**
 * Log marginal likelihoods of a few rows under the families that have no closed form, by deterministic quadrature. They
 * share no code with the families. A column is a plain list in which null is missing; of two columns under a full
 * covariance, only the first may have missing cells.
 */
import { range, sum } from '../../src/math/arrays.js';
import { logGamma, logSumExp } from '../../src/math/special.js';

export type Evidence = (rows: number[]) => number;

const seen = (column, rows) => rows.filter((row) => column[row] !== null);

export function memoised(evidence: Evidence): Evidence {
  const known = new Map<number, number>();
  return (rows) => {
    const key = sum(rows.map((row) => 2 ** row));
    if (!known.has(key)) known.set(key, rows.length > 0 ? evidence(rows) : 0);
    return known.get(key);
  };
}

/** The base of one column, which is its marginal under the base of several. */
export const marginalBase = (base, i) => ({ ...base, mean: base.mean[i], scale: base.scale[i][i] ?? base.scale[i] });

/**
 * Each of the next three gives the closed-form evidence, not its log, as a function of precision weights: row i is
 * N(μ, Σ / w[i]) under the conjugate base. They read the cells when called, so that cells can be integrated over.
 */
function oneColumn(column, { mean, kappa, shape, scale }, rows) {
  const at = seen(column, rows);
  const power = shape + at.length / 2;
  const constant = (Math.exp(logGamma(power) - logGamma(shape)) * scale ** shape) / (2 * Math.PI) ** (at.length / 2);
  return (w) => {
    let total = kappa;
    let product = kappa;
    let first = 0;
    let second = 0;
    for (const row of at) {
      const y = column[row] - mean;
      total += w[row];
      product *= w[row];
      first += w[row] * y;
      second += w[row] * y * y;
    }
    return constant * Math.sqrt(product / total) * (scale + (second - (first * first) / total) / 2) ** -power;
  };
}

function completePairs([a, b], { mean, kappa, shape, scale }, rows) {
  const before = shape + 0.5;
  const after = before + rows.length / 2;
  const logGammas = (x) => logGamma(x) + logGamma(x - 0.5);
  const determinant = scale[0][0] * scale[1][1] - scale[0][1] ** 2;
  const constant =
    (Math.exp(logGammas(after) - logGammas(before)) * determinant ** before) / (2 * Math.PI) ** rows.length;
  return (w) => {
    let total = kappa;
    let product = kappa;
    let sumA = 0;
    let sumB = 0;
    let aa = 2 * scale[0][0];
    let ab = 2 * scale[0][1];
    let bb = 2 * scale[1][1];
    for (const row of rows) {
      const x = a[row] - mean[0];
      const y = b[row] - mean[1];
      total += w[row];
      product *= w[row];
      sumA += w[row] * x;
      sumB += w[row] * y;
      aa += w[row] * x * x;
      ab += w[row] * x * y;
      bb += w[row] * y * y;
    }
    const spread = (aa - sumA ** 2 / total) * (bb - sumB ** 2 / total) - (ab - (sumA * sumB) / total) ** 2;
    return constant * (product / total) * (spread / 4) ** -after;
  };
}

/** The covariance is full if the base's scale is a matrix. */
function conjugate(columns, base, rows) {
  if (columns.length === 1) return oneColumn(columns[0], base, rows);
  const single = (i, at) => oneColumn(columns[i], marginalBase(base, i), at);
  if (!Array.isArray(base.scale[0])) {
    const [first, second] = [single(0, rows), single(1, rows)];
    return (w) => first(w) * second(w);
  }
  if (columns[1].includes(null)) throw new Error('Only the first column may have missing cells.');
  const complete = seen(columns[0], rows);
  const pairs = completePairs(columns, base, complete);
  if (complete.length === rows.length) return pairs;
  // The second column of all rows, times the first given the second where it is seen.
  const [all, given] = [single(1, rows), single(1, complete)];
  return (w) => (all(w) * pairs(w)) / given(w);
}

/** Gauss and Legendre's rule on (0, 1), carried to (0, ∞) by 2u / (1 − u). */
function halfLineRule(count) {
  return range(count).map((i) => {
    let x = Math.cos((Math.PI * (i + 0.75)) / (count + 0.5));
    let slope = 0;
    for (let step = 0; step < 8; step++) {
      let [value, previous] = [x, 1];
      for (let n = 2; n <= count; n++) [value, previous] = [((2 * n - 1) * x * value - (n - 1) * previous) / n, value];
      slope = (count * (x * value - previous)) / (x * x - 1);
      x -= value / slope;
    }
    return { distance: (2 * (1 + x)) / (1 - x), weight: 8 / ((1 - x * x) * slope * slope * (1 - x) ** 2) };
  });
}

/** The nodes in each dimension, by the number of dimensions. */
const NODES = [0, 48, 40, 32, 20, 13];

/** Normal rows, whose censored cells, written like '<-1.5' and '>2', are integrated over. Five of them are affordable. */
export function normalEvidence(columns, base, model = conjugate): Evidence {
  const ones = new Float64Array(columns[0].length).fill(1);
  return memoised((rows) => {
    const filled = columns.map((column) => column.map((cell) => (typeof cell === 'string' ? 0 : cell)));
    const evidence = model(filled, base, rows);
    const latent = columns.flatMap((column, i) =>
      rows
        .filter((row) => typeof column[row] === 'string')
        .map((row) => ({ cells: filled[i], row, side: column[row][0] === '<' ? -1 : 1, bound: +column[row].slice(1) })),
    );
    const rule = halfLineRule(NODES[latent.length]);
    const integrate = (depth) => {
      if (depth === latent.length) return evidence(ones);
      const { cells, row, side, bound } = latent[depth];
      let total = 0;
      for (const { distance, weight } of rule) {
        cells[row] = bound + side * distance;
        total += weight * integrate(depth + 1);
      }
      return total;
    };
    return Math.log(integrate(0));
  });
}

/** The trapezoid rule for a log-normal law, with `step` in its standard deviations. A fixed number is one node. */
function logNormalRule(law, step, floor = 0) {
  if (typeof law === 'number') return [{ value: law, weight: 1 }];
  const reach = Math.round(5 / step);
  return range(2 * reach + 1).map((i) => {
    const z = (i - reach) * step;
    const value = floor + (law.median - floor) * Math.exp(law.spread * z);
    return { value, weight: (step * Math.exp((-z * z) / 2)) / Math.sqrt(2 * Math.PI) };
  });
}

/** The quantile function of Gamma(shape, shape), from a fine table of the density of its log. */
function gammaQuantiles(shape) {
  const cells = 4000;
  const low = -16 / shape - 6 / Math.sqrt(shape);
  const step = (Math.log1p(16 / shape + 6 / Math.sqrt(shape)) - low) / cells;
  const cumulative = [0];
  for (let i = 0; i < cells; i++) {
    const t = low + (i + 0.5) * step;
    cumulative.push(cumulative[i] + Math.exp(shape * (t - Math.expm1(t))));
  }
  return (probability) => {
    const wanted = probability * cumulative[cells];
    let at = 0;
    for (let jump = 2048; jump > 0; jump >>= 1) if (cumulative[at + jump] <= wanted) at += jump;
    return Math.exp(low + step * (at + (wanted - cumulative[at]) / (cumulative[at + 1] - cumulative[at])));
  };
}

/** Korobov's lattices: point i is i · (1, a, a², …) / points, modulo 1. Each a has a low P₂ criterion in six dimensions. */
const LATTICES = [
  { points: 2039, a: 663 },
  { points: 8191, a: 2329 },
  { points: 65521, a: 7520 },
];

/** Gamma weights at even steps of v, where the probability is v − sin(2πv) / 2π. That makes an integrand periodic in v. */
function gammaRule(shape, points) {
  const quantile = gammaQuantiles(shape);
  const angles = new Float64Array(points).map((_, i) => (2 * Math.PI * (i + 0.5)) / points);
  return {
    gammas: angles.map((angle) => quantile((angle - Math.sin(angle)) / (2 * Math.PI))),
    slopes: angles.map((angle) => 1 - Math.cos(angle)),
  };
}

/** Up to six multivariate t rows: the normal evidence, averaged over each row's gamma weight by a lattice rule. */
export function studentEvidence(columns, base, degreesOfFreedom, model = conjugate): Evidence {
  const nodes = logNormalRule(degreesOfFreedom, 1, 1).map((node) => ({ ...node, rules: [] }));
  return memoised((rows) => {
    const evidence = model(columns, base, rows);
    const w = new Float64Array(columns[0].length);
    let total = 0;
    for (const { value, weight, rules } of nodes) {
      // Few rows, and degrees of freedom of little prior weight, need fewer points.
      const size = rows.length < 4 || weight < 0.001 ? 0 : rows.length < 5 || weight < 0.01 ? 1 : 2;
      const { points, a } = LATTICES[size];
      const { gammas, slopes } = (rules[size] ??= gammaRule(value / 2, points));
      for (let point = 0; point < points; point++) {
        let share = weight / points;
        let at = point;
        for (const row of rows) {
          w[row] = gammas[at];
          share *= slopes[at];
          at = (at * a) % points;
        }
        total += share * evidence(w);
      }
    }
    return Math.log(total);
  });
}

/** One column of negative binomial counts, on a grid of the log rate and the log dispersion. */
export function negativeBinomialEvidence(column, exposure, base, dispersion, step = 0.05): Evidence {
  let nodes;
  const makeNodes = () =>
    logNormalRule(dispersion, 10 * step).flatMap(({ value: phi, weight }) =>
      logNormalRule(base, step).map((rate) => ({
        logWeight: Math.log(weight * rate.weight),
        logMasses: column.map((y, row) => {
          if (y === null) return 0;
          const odds = phi * rate.value * (exposure?.[row] ?? 1);
          const ways = logGamma(y + 1 / phi) - logGamma(1 / phi) - logGamma(y + 1);
          return ways + y * Math.log(odds) - (y + 1 / phi) * Math.log1p(odds);
        }),
      })),
    );
  return memoised((rows) =>
    logSumExp(
      (nodes ??= makeNodes()).map((node) => rows.reduce((log, row) => log + node.logMasses[row], node.logWeight)),
    ),
  );
}

/** Pólya's urn, over `levels` labels. */
export function labelEvidence(column, levels, concentration): Evidence {
  return (rows) => {
    const labels = seen(column, rows).map((row) => column[row]);
    const earlier = (i) => labels.slice(0, i).filter((label) => label === labels[i]).length;
    return sum(labels.map((_, i) => Math.log((concentration + earlier(i)) / (levels * concentration + i))));
  };
}
