/**
 * The correlation between groups and the truncation error: Theorems 1 and 2 of Lijoi et al., and eq. 14 of Colombi et
 * al. The covariance of two groups' probabilities of a set is proportional to the chance that a row of each falls in
 * one cluster, and a variance to that chance within a group, so hyperpriors are averaged over in those chances.
 */
import { logGamma } from '../../math/special.js';
import type { Concentration } from '../../spec/parse.js';
import type { FiniteSpec } from '../spec.js';
import { SMALLEST_CONCENTRATION } from '../concentration.js';
import { finiteHyperprior } from '../hmfm.js';
import { GeneralizedGammaLevel, type Level } from '../levels.js';
import type { StickBreaking } from '../sticks.js';
import { expectedLeftover } from '../truncation.js';

/** E f(x) under a gamma law, for a bounded f, by the trapezoid rule after a sinh transform of log x. */
function average(prior: Concentration, f: (x: number) => number): number {
  if (typeof prior === 'number') return f(prior);
  const { shape, rate } = prior;
  const centre = Math.max(shape, 1);
  let [total, mass] = [0, 0];
  for (const side of [1, -1]) {
    for (let node = side > 0 ? 0 : -1; ; node += side) {
      const z = Math.sinh(node / 6) / Math.sqrt(centre);
      const logDensity = shape * z - centre * Math.expm1(z);
      if (logDensity < -30) break;
      const weight = Math.exp(logDensity) * Math.cosh(node / 6);
      total += weight * f(Math.max(SMALLEST_CONCENTRATION, (centre / rate) * Math.exp(z)));
      mass += weight;
    }
  }
  return total / mass;
}

/** I(c, ρ): the chance that two rows of a group share a table. */
function tableTie(level: Level): number {
  const { discount, prior } = level;
  if (!(level instanceof GeneralizedGammaLevel)) return average(prior, (c) => (1 - discount) / (1 + c));
  // It is (1 − σ) E[u/(1 + u)] for the latent u of one row, where a (1 + u)^σ − a is σ times an exponential variate.
  return average(prior, (c) =>
    average(
      { shape: 1, rate: (c * level.massPerUnit) / discount },
      (excess) => (discount - 1) * Math.expm1(-Math.log1p(excess) / discount),
    ),
  );
}

/** E R and E R² for the weight R beyond `sticks` sticks, and the sum of E π² over those sticks. */
function stickMoments(concentration: number, discount: number, sticks: number): [number, number, number] {
  let [first, second, squares] = [1, 1, 0];
  for (let position = 1; position <= sticks; position++) {
    const total = concentration + (position - 1) * discount + 1;
    const leftover = expectedLeftover(concentration, discount, position);
    squares += (second * (1 - discount) * (2 - discount)) / (total * (total + 1));
    first *= leftover;
    second *= leftover * expectedLeftover(concentration + 1, discount, position);
  }
  return [first, second, squares];
}

/** Theorem 1. Without a `level` the sticks are the weights themselves. */
export function truncationError(root: StickBreaking, level?: Level): { mean: number; sd: number } {
  const [mean, square] = [0, 1].map((order) =>
    average(root.prior, (c) => stickMoments(c, root.discount, root.truncation)[order]),
  );
  const tie = level ? tableTie(level) : 0;
  return { mean, sd: Math.sqrt(Math.max(0, tie * mean + (1 - tie) * square - mean * mean)) };
}

/** Theorem 2. */
export function hierarchyCorrelation(root: StickBreaking, level: Level): number {
  const across = average(root.prior, (c) => {
    const [, last, squares] = stickMoments(c, root.discount, root.truncation - 1);
    return squares + last;
  });
  const tie = tableTie(level);
  return across / (tie + across * (1 - tie));
}

/** E (γ + 1)/(Mγ + 1), the chance that two rows of a group share a component. */
function finiteTie(lambda: number, gamma: number): number {
  const reach = 8 * Math.sqrt(lambda) + 10;
  const from = Math.max(0, Math.floor(lambda - reach));
  // Past Λ = 100 the Poisson bell is wide, and every few terms give its sum as well.
  const stride = lambda > 100 ? Math.floor(Math.sqrt(lambda) / 2) : 1;
  let total = 0;
  let poisson = 0;
  for (let extra = from; extra < lambda + reach; extra += stride) {
    if (extra > from && stride === 1) poisson *= lambda / extra;
    else poisson = Math.exp(extra * Math.log(lambda) - lambda - logGamma(extra + 1));
    total += (stride * poisson * (gamma + 1)) / ((extra + 1) * gamma + 1);
  }
  return total;
}

/** Where γ differs between groups, the mean over their pairs. The paper's eq. 14 lacks the square root. */
export function finiteCorrelation(spec: FiniteSpec, groups: number): number {
  const { lambda, gamma } = finiteHyperprior(spec, groups);
  const across = average(lambda, (value) => -Math.expm1(-value) / value);
  const within = (prior: (lambda: number) => Concentration): number =>
    average(lambda, (value) => average(prior(value), (shape) => finiteTie(value, shape)));
  if (!Array.isArray(gamma)) {
    return across / within((value) => ({ shape: gamma.shape, rate: gamma.rate * (gamma.linked ? value : 1) }));
  }
  const inverseSds = new Map([...new Set(gamma)].map((shape) => [shape, within(() => shape) ** -0.5]));
  let [total, squares] = [0, 0];
  for (const shape of gamma) {
    total += inverseSds.get(shape)!;
    squares += inverseSds.get(shape)! ** 2;
  }
  return across * (groups === 1 ? squares : (total * total - squares) / (groups * (groups - 1)));
}
