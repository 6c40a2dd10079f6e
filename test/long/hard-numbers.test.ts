// The slow checks of test/sampler/hard-numbers.test.ts, for every grouped prior.
import { describe } from 'vitest';
import { testManyGroups, testPenguins } from '../sampler/hard-numbers.js';

describe.each(['hdp', 'nrmi-py', 'hmfm'] as const)('%s', (type) => {
  testManyGroups({ prior: { type } });
  testPenguins({ prior: { type } });
});
