// Every tiny series against enumeration: on each backend, and by split-merge alone.
import { cases, testSplitMerge, testSweeps } from '../segment/cases.js';
import { backends } from '../support/backends.js';

for (const backend of backends.filter(({ name }) => name !== 'swiftshader')) {
  const draws = backend.options.backend === 'gpu' ? 2000 : 20_000;
  testSweeps(backend, cases, draws, backend.name === 'reference' ? 0 : 0.25);
}
testSplitMerge(cases, 40_000);
