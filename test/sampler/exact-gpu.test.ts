// A few priors on each adapter. test/long has every prior and kernel on each.
import { test } from 'vitest';
import { gpuBackends } from '../support/backends.js';
import { named, priorCases, testBlocked, testSplitMerge } from './exactness.js';

for (const backend of gpuBackends) testBlocked(backend, named(priorCases, 'hdp', 'hmfm'), 5000);
for (const backend of gpuBackends.slice(0, 1)) {
  testBlocked(backend, named(priorCases, 'dp', 'hig-py'), 5000);
  testSplitMerge(backend, named(priorCases, 'hdp'), 2000);
}
if (!gpuBackends.length) test.skip('no WebGPU adapter is installed');
