// Every tiny series against enumeration, by sweeps and by split-merge alone; and one of each kind on the other backends.
import { cases, casesNamed, testSplitMerge, testSweeps } from '../segment/cases.js';
import { backends } from '../support/backends.js';

const kinds = casesNamed(
  'mixed, every family',
  'censored, full, rows with no exact cell',
  'weights, censored',
  'trend, censored',
  'trend and lags, student, mixed',
);

for (const backend of backends.filter(({ name }) => name !== 'swiftshader')) {
  if (backend.name === 'cpu') testSweeps(backend, cases, 8000, 0.25);
  else testSweeps(backend, kinds, backend.name === 'reference' ? 8000 : 1500, 0);
}
testSplitMerge(cases, 20_000);
