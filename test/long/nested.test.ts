import { describe, expect, test } from 'vitest';
import { range, sum } from '../../src/math/arrays.js';
import {
  chainOf,
  checkJoint,
  columnsOf,
  fitCase,
  HYPERPRIOR,
  priorScores,
  PRIORS,
  SHAPES,
  splitAndMerge,
  sweep,
  upperWeightScores,
} from '../priors/nested.js';
import { fitScores, splitMergeScores } from '../sampler/exactness.js';
import { keyOfLabels, nestedLaw } from '../support/nested-law.js';
import { meanZ, outliers } from '../support/statistics.js';

describe.each(Object.entries(SHAPES))('groups in %s', (_, shape) => {
  describe.each(Object.entries(PRIORS))('%s', (_, prior) => {
    test('by sweeps', () => expect(outliers(priorScores(prior, shape, 60_000, sweep))).toEqual({}));
    test('by split-merge alone', () => expect(outliers(priorScores(prior, shape, 15_000, splitAndMerge))).toEqual({}));
  });

  describe.each(['hdp', 'hpy', 'inverse Gaussian'])('%s', (name) => {
    const each = fitCase(PRIORS[name], shape);
    test('the posterior of fit', async () => {
      expect(outliers(await fitScores(each, { backend: 'cpu' }, 20_000))).toEqual({});
    });
    test('the posterior by split-merge alone', async () => {
      expect(outliers(await splitMergeScores(each, { backend: 'cpu' }, 6000))).toEqual({});
    });
    test('upper weights', () => expect(outliers(upperWeightScores(PRIORS[name], shape, 15_000))).toEqual({}));
  });
});

describe.each(['hdp', 'hpy', 'inverse Gaussian', 'generalised gamma'])('learnt concentrations of %s', (name) => {
  test('keep their hyperprior', () => checkJoint(PRIORS[name], { ...SHAPES.regions, sizes: [12, 6, 9, 0, 3] }, 20_000));

  test('have the posterior means of a quadrature', () => {
    // Groups that are split as their centre is, in centres that differ, pull the two concentrations apart.
    const shape = { sizes: [2, 2, 2], parents: [[0, 0, 1]] };
    const labels = [0, 1, 0, 1, 2, 2];
    const nodes = range(14).map((i) => Math.exp(-3.5 + 0.5 * i));
    const density = (c: number) => c ** HYPERPRIOR.shape * Math.exp(-HYPERPRIOR.rate * c);
    const grid = nodes.flatMap((first) =>
      nodes.map((second) => {
        const likelihood = nestedLaw(PRIORS[name], columnsOf(shape), [first, second]).get(keyOfLabels(labels))!;
        const weight = density(first) * density(second) * likelihood;
        return { concentration: first, withinConcentration1: second, weight };
      }),
    );
    const chain = chainOf({ ...PRIORS[name], concentration: HYPERPRIOR }, shape);
    chain.labels = labels;
    chain.state = chain.prior.start(chain.rng, chain.counts());
    const draws = range(30_000).map(() => (chain.update(), chain.prior.hyperparameters(chain.state)));
    const scores = {};
    for (const level of ['concentration', 'withinConcentration1']) {
      const exact = sum(grid.map((node) => node[level] * node.weight)) / sum(grid.map(({ weight }) => weight));
      scores[level] = meanZ(
        draws.map((draw) => draw[level]),
        exact,
      );
    }
    expect(outliers(scores)).toEqual({});
  });
});
