/** A data set drawn from a prior and the normal kernel, with the true values that its posterior is judged by. */
import type { Posterior } from 'stickbreak';
import { range, sum } from './experiment.js';
import { HYPERPRIOR, type PRIORS } from './prior-draws.js';
import type { Random } from './random.js';

export const BASE = { mean: 0, kappa: 0.2, shape: 3, scale: 2 };
export const QUANTITIES = ['K', 'Hyperparameter', 'Log likelihood', 'Density at 0'];

type Mixture = { weights: number[]; atoms: { mean: number[]; covariance: number[][] }[] };

function density({ weights, atoms }: Mixture, y: number): number {
  const terms = atoms.map(
    ({ mean: [centre], covariance: [[variance]] }, h) =>
      (weights[h] * Math.exp(-((y - centre) ** 2) / (2 * variance))) / Math.sqrt(2 * Math.PI * variance),
  );
  return sum(terms);
}

export interface Truth {
  y: number[];
  group: number[];
  /** Each of the `QUANTITIES`: its true value, and its posterior draws, chain after chain. */
  quantitiesOf(posterior: Posterior): { truth: number; draws: number[] }[];
}

export function simulateTruth(random: Random, { prior, draw }: (typeof PRIORS)[number], rows: number): Truth {
  const learnt = random.gamma(HYPERPRIOR.shape) / HYPERPRIOR.rate;
  const weights = draw(random, learnt);
  const atoms = weights[0].map(() => {
    const variance = BASE.scale / random.gamma(BASE.shape);
    return { mean: [BASE.mean + Math.sqrt(variance / BASE.kappa) * random.normal()], covariance: [[variance]] };
  });
  const group = range(rows).map((row) => row % weights.length);
  const labels = group.map((g) => random.index(weights[g]));
  const y = labels.map((h) => atoms[h].mean[0] + Math.sqrt(atoms[h].covariance[0][0]) * random.normal());
  // The log likelihood is that of the first rows, which bounds its cost.
  const scored = y.slice(0, 12);

  function quantitiesOf(posterior: Posterior): ReturnType<Truth['quantitiesOf']> {
    const functional = (f: (mixtures: Mixture[]) => number): { truth: number; draws: number[] } => ({
      truth: f(weights.map((own) => ({ weights: own, atoms }))),
      draws: posterior.functional((_, other) => f(range(weights.length).map(other)), { groups: [0] })[0].values,
    });
    return [
      { truth: new Set(labels).size, draws: posterior.trace('clusters').flat() },
      { truth: learnt, draws: posterior.trace('lambda' in prior ? 'lambda' : 'concentration').flat() },
      functional((mixtures) => sum(scored.map((value, row) => Math.log(density(mixtures[group[row]], value))))),
      functional(([first]) => density(first, 0)),
    ];
  }
  return { y, group, quantitiesOf };
}
