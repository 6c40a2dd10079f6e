// A quick case of each kind. test/long/nested.test.ts has every prior and shape.
import { expect, test } from 'vitest';
import { range } from '../../src/math/arrays.js';
import { fitScores } from '../sampler/exactness.js';
import { enumerate } from '../support/enumerate.js';
import { enumerateNested } from '../support/nested-law.js';
import { outliers, partitionZ } from '../support/statistics.js';
import { PriorChain } from './chains.js';
import {
  checkJoint,
  columnsOf,
  fitCase,
  priorScores,
  PRIORS,
  SHAPES,
  splitAndMerge,
  sweep,
  upperWeightScores,
} from './nested.js';

test('without upper levels, the oracle agrees with the sum over table counts', () => {
  const [group] = columnsOf(SHAPES.centres);
  const prior = PRIORS.hpy;
  const [seated, counted] = [enumerateNested(prior, [group]), enumerate({ y: group, group, prior })];
  seated.similarity.flat().forEach((p, i) => expect(p).toBeCloseTo(counted.similarity.flat()[i], 10));
});

test.each([
  ['hdp', 'centres'],
  ['inverse Gaussian', 'regions'],
])('sweeps keep the law of %s in %s', (prior, shape) => {
  expect(outliers(priorScores(PRIORS[prior], SHAPES[shape], 2000, sweep))).toEqual({});
});

test('splits and merges alone keep the law', () => {
  expect(outliers(priorScores(PRIORS.hpy, SHAPES.regions, 400, splitAndMerge))).toEqual({});
});

test('a sampler that ignores the nesting fails the same test', () => {
  const chain = new PriorChain(PRIORS.hdp, SHAPES.centres.sizes);
  const draws = range(4000).map(() => (chain.gibbs(), chain.labels));
  const scores = partitionZ(draws, enumerateNested(PRIORS.hdp, columnsOf(SHAPES.centres)));
  expect(scores['rows 0 and 3']).toBeLessThan(-10);
});

test('upper units have the right weights', () => {
  expect(outliers(upperWeightScores(PRIORS.hdp, SHAPES.regions, 1200))).toEqual({});
});

test('learnt concentrations keep their hyperprior', () => checkJoint(PRIORS.hdp, SHAPES.regions, 1200));

test('fit gives the exact posterior', async () => {
  const settings = { backend: 'reference', chains: 4, draws: 400 } as const;
  expect(outliers(await fitScores(fitCase(PRIORS.hdp, SHAPES.centres), settings, 1600))).toEqual({});
});
