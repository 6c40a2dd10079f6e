// A quick case of each kind against enumeration. test/long/segment-families.test.ts has them all.
import { cpuBackends } from '../support/backends.js';
import { casesNamed, testSplitMerge, testSweeps } from './cases.js';

testSweeps(
  cpuBackends[1],
  casesNamed(
    'student, one column',
    'negative binomial, exposure',
    'censored, full, rows with no exact cell',
    'zeros, full',
    'trend and lags, student, mixed',
    'lags, full, a missing cell',
    'weights, full, missing cells',
  ),
  4000,
  0,
);
testSplitMerge(casesNamed('student, a blank step', 'negative binomial, exposure', 'lags, full'), 10_000);
