// Every prior and kernel on every backend.
import {
  kernelCasesMixed,
  metropolisCases,
  named,
  priorCases,
  testBlocked,
  testCollapsed,
  testSplitMerge,
} from '../sampler/exactness.js';
import { backends } from '../support/backends.js';

for (const backend of backends) {
  const draws = backend.options.backend === 'gpu' ? 10_000 : 100_000;
  testBlocked(backend, [...priorCases, ...metropolisCases, ...kernelCasesMixed], draws);
  testSplitMerge(backend, [...priorCases, ...kernelCasesMixed], draws / 2);
}

testCollapsed(
  named(kernelCasesMixed, 'normal, full', 'normal, full, rounded', 'normal, diagonal, missing cells', 'categorical'),
);
