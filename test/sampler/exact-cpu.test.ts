import { expect, test } from 'vitest';
import { outliers } from '../support/statistics.js';
import {
  fitScores,
  kernelCasesMixed,
  metropolisCases,
  named,
  priorCases,
  testBlocked,
  testCollapsed,
  testSplitMerge,
} from './exactness.js';

const cpu = { name: 'cpu', options: { backend: 'cpu' } } as const;
const reference = { name: 'reference', options: { backend: 'reference' } } as const;

// test/long has every prior and kernel, on every backend and by split-merge alone.
const kinds = ['normal, independent base', 'normal, full, missing cells', 'mixed', 'repeated measures'];
testBlocked(
  cpu,
  [
    ...named(priorCases, 'dp', 'ngg', 'hdp', 'hig-py', 'hmfm'),
    metropolisCases[0],
    ...named(kernelCasesMixed, ...kinds),
  ],
  15_000,
);
testBlocked(reference, named(priorCases, 'hdp'), 15_000);
testSplitMerge(
  cpu,
  [...named(priorCases, 'dp', 'hig-py'), ...named(kernelCasesMixed, 'normal, independent base', 'repeated measures')],
  10_000,
);

testCollapsed(named(kernelCasesMixed, 'mixed'));

test('the scores see a prior that is a little off', async () => {
  const [hdp] = named(priorCases, 'hdp');
  const wrong = hdp.exact({ type: 'hdp', concentration: 2, rootConcentration: 2.5, truncation: 6 });
  expect(outliers(await fitScores(hdp, cpu.options, 15_000, wrong))).not.toEqual({});
});
