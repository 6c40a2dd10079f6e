import { backends } from '../support/backends.js';
import { CASES, testExactness } from '../topics/exactness.js';

for (const backend of backends)
  for (const name of Object.keys(CASES))
    testExactness(backend, name, backend.options.backend === 'gpu' ? 20_000 : 200_000);
