/** The statistical tests of nested groups. */
import { expect } from 'vitest';
import { range } from '../../src/math/arrays.js';
import { digamma } from '../../src/math/special.js';
import type { Case } from '../sampler/exactness.js';
import { kernelEvidence } from '../support/enumerate.js';
import { enumerateNested } from '../support/nested-law.js';
import { meanZ, outliers, partitionZ } from '../support/statistics.js';
import { groupColumn, PriorChain } from './chains.js';

const root = { rootConcentration: 2, rootDiscount: 0.3, truncation: 6 };
export const PRIORS = {
  hdp: { type: 'hdp', concentration: 3, rootConcentration: 3, truncation: 6 },
  hpy: { type: 'hpy', concentration: 1, discount: 0.4, ...root },
  'hpy below zero': { type: 'hpy', concentration: -0.4, discount: 0.7, ...root, truncation: 3 },
  gamma: { type: 'nrmi-py', jumps: 'gamma', concentration: 2, ...root },
  'inverse Gaussian': { type: 'nrmi-py', jumps: 'inverse-gaussian', concentration: 2, ...root },
  stable: { type: 'nrmi-py', jumps: 'stable', ...root },
  'generalised gamma': { type: 'nrmi-py', jumps: 'generalized-gamma', concentration: 1.5, discount: 0.25, ...root },
};

/** Rows 0 and 1 share a group. Both shapes have an empty group, and the second an empty centre. */
export const SHAPES = {
  centres: { sizes: [3, 1, 0, 2], parents: [[0, 0, 1, 1]] },
  regions: {
    sizes: [2, 1, 2, 0, 1],
    parents: [
      [0, 0, 1, 2, 3],
      [0, 0, 1, 1],
    ],
  },
};
type Shape = (typeof SHAPES)['centres'];

/** Each row's group, then its unit at each upper level. */
export function columnsOf({ sizes, parents }: Shape) {
  const columns = [groupColumn(sizes)];
  for (const level of parents) columns.push(columns.at(-1)!.map((unit) => level[unit]));
  return columns;
}

export const chainOf = (prior, { sizes, parents }: Shape) =>
  new PriorChain(
    prior,
    sizes,
    parents.map((level) => Int32Array.from(level)),
  );

export const sweep = (chain: PriorChain) => chain.gibbs();
export function splitAndMerge(chain: PriorChain) {
  chain.update();
  for (let i = 0; i < 6; i++) chain.splitOrMerge();
}

/** The labels against the prior law, and with them the weights of a new group. */
export function priorScores(prior, shape: Shape, steps: number, step) {
  const chain = chainOf(prior, shape);
  const columns = columnsOf(shape);
  const exact = enumerateNested(prior, columns);
  for (let i = 0; i < 200; i++) step(chain);
  const draws = range(steps).map(() => {
    step(chain);
    const { logWeights } = chain.prior.newGroup(chain.rng, chain.state, prior.truncation);
    return { labels: chain.labels, logWeights };
  });
  const scores = partitionZ(
    draws.map(({ labels }) => labels),
    exact,
  );
  const tie = draws.map(({ logWeights }) => logWeights.reduce((total, each) => total + Math.exp(2 * each), 0));
  scores['two rows of a new group'] = meanZ(tie, exact.similarity[0][1]);
  return scores;
}

/** A unit's weight of row 0's cluster is the chance that a row of another child of that unit joins it. */
export function upperWeightScores(prior, shape: Shape, steps: number) {
  const columns = columnsOf(shape);
  const { similarity } = enumerateNested(prior, columns);
  const chain = chainOf(prior, shape);
  const weights = range(steps).map(() => {
    chain.gibbs();
    chain.splitOrMerge();
    return chain.prior.upperLogWeights!(chain.state).map((level) => Math.exp(level[chain.labels[0]]));
  });
  return Object.fromEntries(
    shape.parents.map((_, level) => {
      const cousin = columns[level].findIndex((unit, row) => unit !== 0 && columns[level + 1][row] === 0);
      const own = weights.map((each) => each[level]);
      return [`level ${level + 1}`, meanZ(own, similarity[0][cousin])];
    }),
  );
}

export const HYPERPRIOR = { shape: 3, rate: 1.5 };

/** Geweke's test: alternating the sampler with fresh labels must keep each concentration's hyperprior. */
export function checkJoint(fixed, shape: Shape, steps: number) {
  const chain = chainOf({ ...fixed, concentration: HYPERPRIOR, rootConcentration: HYPERPRIOR }, shape);
  const draws = range(steps).map(() => {
    chain.gibbs();
    chain.splitOrMerge();
    return chain.prior.hyperparameters(chain.state);
  });
  const names = ['concentration', ...shape.parents.map((_, i) => `withinConcentration${i + 1}`), 'rootConcentration'];
  expect(Object.keys(draws[0])).toEqual(names);
  const scores = {};
  for (const name of names) {
    const trace = draws.map((draw) => draw[name]);
    scores[name] = meanZ(trace, HYPERPRIOR.shape / HYPERPRIOR.rate);
    scores[`log ${name}`] = meanZ(trace.map(Math.log), digamma(HYPERPRIOR.shape) - Math.log(HYPERPRIOR.rate));
  }
  expect(outliers(scores)).toEqual({});
}

/** Six rows for the whole sampler. */
export function fitCase(prior, shape: Shape): Case {
  const y = [-1.2, 0.3, -0.8, 1.9, 0.6, 2.4];
  const kernel = { type: 'normal', base: { mean: 0, kappa: 0.3, shape: 2, scale: 1 } } as const;
  const columns = columnsOf(shape);
  const [group, ...levels] = columns;
  return {
    name: prior.type,
    input: { y, group, within: Object.fromEntries(levels.map((column, i) => [`level${i + 1}`, column])) },
    options: { prior, kernel },
    exact: () => enumerateNested(prior, columns, kernelEvidence(y, kernel)),
  };
}
