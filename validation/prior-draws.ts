/** Draws of each prior's weights straight from its definition, for simulation-based calibration. */
import type { PriorOptions } from 'stickbreak';
import { range, sum } from './experiment.js';
import type { Random } from './random.js';

/** The hyperprior of the one learnt parameter: Λ for the finite mixtures, and otherwise the concentration. */
export const HYPERPRIOR = { shape: 4, rate: 2 };
const truncation = 12;
/** Infinite sums stop at terms of this size. */
const NEGLIGIBLE = 1e-9;

const normalise = (values: number[], total = sum(values)): number[] => values.map((value) => value / total);

/** The last stick takes what is left. */
function sticks(random: Random, concentration: number, discount: number, most = Infinity): number[] {
  const weights: number[] = [];
  let left = 1;
  while (weights.length < most - 1 && (most < Infinity || left > NEGLIGIBLE)) {
    const share = random.beta(1 - discount, concentration + discount * (weights.length + 1));
    weights.push(left * share);
    left *= 1 - share;
  }
  return [...weights, left];
}

/** Γ(1 − σ) at the two discounts in use. */
const GAMMA_FUNCTION = { 0.25: 1.2254167024651776, 0.5: Math.sqrt(Math.PI) };

/** The jumps of a stable process in falling order (Ferguson and Klass), each kept with probability e^−s. */
function generalisedGamma(random: Random, mass: number, discount: 0.25 | 0.5): number[] {
  const jumps: number[] = [];
  for (let arrival = 0, jump = 1; jump > NEGLIGIBLE;) {
    arrival += random.gamma(1);
    jump = ((discount * GAMMA_FUNCTION[discount] * arrival) / mass) ** (-1 / discount);
    if (random.uniform() < Math.exp(-jump)) jumps.push(jump);
  }
  return normalise(jumps);
}

/** Two groups, each of which drops its own weights on components drawn from the root's. */
function around(random: Random, root: number[], draw: () => number[]): number[][] {
  return range(2).map(() => {
    const weights = root.map(() => 0);
    for (const weight of draw()) weights[random.index(root)] += weight;
    return weights;
  });
}

function finite(random: Random, lambda: number, groups: number): number[][] {
  const components = range(1 + random.poisson(lambda));
  return range(groups).map(() => normalise(components.map(() => random.gamma(0.7))));
}

const root = { rootConcentration: 1.5, truncation };
const discountedRoot = { ...root, rootDiscount: 0.25 };

/** `draw` gives each group's weights at a value of the learnt parameter. */
export const PRIORS: { prior: PriorOptions; draw(random: Random, learnt: number): number[][] }[] = [
  {
    prior: { type: 'hdp', concentration: HYPERPRIOR, ...root },
    draw: (random, c) => around(random, sticks(random, 1.5, 0, truncation), () => sticks(random, c, 0)),
  },
  {
    prior: { type: 'nrmi-py', jumps: 'inverse-gaussian', concentration: HYPERPRIOR, ...discountedRoot },
    draw: (random, c) =>
      around(random, sticks(random, 1.5, 0.25, truncation), () => generalisedGamma(random, c / 2, 0.5)),
  },
  {
    prior: { type: 'hpy', concentration: HYPERPRIOR, discount: 0.25, ...discountedRoot },
    draw: (random, c) => around(random, sticks(random, 1.5, 0.25, truncation), () => sticks(random, c, 0.25)),
  },
  { prior: { type: 'hmfm', lambda: HYPERPRIOR, gamma: 0.7 }, draw: (random, lambda) => finite(random, lambda, 2) },
  {
    prior: { type: 'dp', concentration: HYPERPRIOR, truncation },
    draw: (random, c) => [sticks(random, c, 0, truncation)],
  },
  {
    prior: { type: 'py', concentration: HYPERPRIOR, discount: 0.25, truncation },
    draw: (random, c) => [sticks(random, c, 0.25, truncation)],
  },
  {
    prior: { type: 'ngg', concentration: HYPERPRIOR, discount: 0.25 },
    draw: (random, c) => [generalisedGamma(random, c, 0.25)],
  },
  { prior: { type: 'mfm', lambda: HYPERPRIOR, gamma: 0.7 }, draw: (random, lambda) => finite(random, lambda, 1) },
];
