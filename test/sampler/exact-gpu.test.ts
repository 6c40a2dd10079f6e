// Every prior on each adapter. Every kernel too is in test/long, because each kernel compiles its own shaders.
import { test } from 'vitest';
import { gpuBackends } from '../support/backends.js';
import { named, priorCases, testBlocked, testSplitMerge } from './exactness.js';

for (const backend of gpuBackends) {
  testBlocked(backend, priorCases, 5000);
  testSplitMerge(backend, named(priorCases, 'hdp'), 2000);
}
if (!gpuBackends.length) test.skip('no WebGPU adapter is installed');
