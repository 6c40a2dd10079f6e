import { backends, cpuBackends } from '../support/backends.js';
import { CASES, testExactness } from '../topics/exactness.js';

for (const [name, options] of Object.entries(CASES)) {
  for (const backend of backends)
    testExactness(backend, name, backend.options.backend === 'gpu' ? 20_000 : 200_000, 'blocked');
  if (!options.wordDiscount) for (const backend of cpuBackends) testExactness(backend, name, 200_000, 'collapsed');
}
