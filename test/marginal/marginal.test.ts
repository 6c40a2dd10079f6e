import { expect, test } from 'vitest';
import { fit, type MixtureOptions } from '../../src/index.js';
import { casesUnder, named, priorCases } from '../sampler/exactness.js';
import { familyCases } from '../support/family-cases.js';
import { conjugateCases, testAgainstEnumeration } from './suites.js';

// test/long/marginal.test.ts has the other priors and kernels, and the comparison with the blocked sampler.
testAgainstEnumeration([
  ...named(priorCases, 'dp', 'hdp', 'hmfm'),
  ...named(conjugateCases, 'normal, full', 'mixed'),
  ...named(casesUnder(familyCases, ['mfm']), 'zeros, one column', 'log'),
]);

test.each([
  [{ prior: { type: 'nrmi-py' } }, /blocked sampler for nrmi-py/],
  [{ kernel: { type: 'normal', base: { type: 'independent' } } }, /cannot take the independent base/],
  [{ kernel: { type: 'student' } }, /cannot take Student columns/],
  [{ kernel: { type: 'negative-binomial' } }, /cannot take negative binomial columns/],
  [{ limits: [null, 4] }, /cannot take censored cells/],
  [{ backend: 'gpu' }, /CPU only/],
] as [MixtureOptions, RegExp][])('refuses %j', async (options, message) => {
  await expect(fit({ y: [1, 3, 4], group: [1, 1, 2] }, { ...options, sampler: 'marginal' })).rejects.toThrow(message);
});
