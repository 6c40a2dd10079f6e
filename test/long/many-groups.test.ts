/** Chains that take the path of many groups, against exact laws and against the plain path. */
import { afterAll, describe, expect, test } from 'vitest';
import { ManyGroups } from '../../src/analyses/mixture/backends/many-groups.js';
import { fit, resume, simulateMixture } from '../../src/index.js';
import { failOnWarning } from '../cpu/problems.js';
import {
  reflectedCases,
  steppedCases,
  testConcentrationStep,
  testExactness,
  testJointDistribution,
  testReflectedWeights,
} from '../priors/suites.js';
import { differenceZ, outliers } from '../support/statistics.js';

const draws = await ManyGroups.open(1, { warn: failOnWarning });
afterAll(() => draws.close());

describe('enumeration', () => testExactness(4, draws));
describe('joint distribution', () => testJointDistribution(4, draws));
describe('reflected weights', () => testReflectedWeights([reflectedCases[0], reflectedCases[2]], 4, draws));
describe('the step of the concentration', () => testConcentrationStep(steppedCases.slice(0, 1), 10, draws));

test.each([
  [{ type: 'hdp', truncation: 30 }, ['concentration', 'rootConcentration']],
  [{ type: 'hmfm', lambda: 3, gamma: 0.5 }, ['components']],
] as const)('a fit of 80 groups has the posterior of the plain path: %j', async (prior, names) => {
  const { y, group } = simulateMixture({ rows: 480, columns: 1, components: 3, groups: 80 });
  const options = { prior, chains: 1, warmup: 500, draws: 20_000, drawMegabytes: 1, splitMerge: 0.5 };
  const [many, plain] = [await fit({ y, group }, options), await fit({ y, group }, { ...options, prune: false })];
  const scores = ['clusters', 'logLikelihood', ...names].map((name) => [
    name,
    differenceZ(many.trace(name)[0], plain.trace(name)[0]),
  ]);
  expect(outliers(Object.fromEntries(scores))).toEqual({});
});

test('a resumed run of 3,000 groups equals an unbroken one on other threads', async () => {
  const { y, group } = simulateMixture({ rows: 15_000, columns: 2, groups: 3000 });
  const options = { chains: 2, warmup: 20, backend: 'cpu' } as const;
  const unbroken = await fit({ y, group }, { ...options, draws: 100, threads: 3 });
  const resumed = await resume((await fit({ y, group }, { ...options, draws: 4, threads: 1 })).run, { draws: 100 });
  expect(resumed.trace('logLikelihood')).toEqual(unbroken.trace('logLikelihood'));
  expect(resumed.trace('concentration')).toEqual(unbroken.trace('concentration'));
});
