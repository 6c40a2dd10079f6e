// Group effects against enumeration. test/long has every case, on every backend and under every grouped prior.
import { expect, test } from 'vitest';
import { casesUnder, fitScores, named, testBlocked, testSplitMerge } from '../sampler/exactness.js';
import { effectCases, wrongRatioCase } from '../support/effect-cases.js';
import { outliers } from '../support/statistics.js';

const cpu = { name: 'cpu', options: { backend: 'cpu' } } as const;
const cases = casesUnder(effectCases, ['hdp', 'hmfm']);

testBlocked(cpu, named(cases, 'a learnt ratio and common shift'), 5000);
testSplitMerge(cpu, named(cases, 'full'), 3000);

test('the scores see a ratio that is off', async () => {
  const [wrong] = casesUnder([wrongRatioCase], ['hdp']);
  expect(outliers(await fitScores(wrong, cpu.options, 5000))).not.toEqual({});
});
