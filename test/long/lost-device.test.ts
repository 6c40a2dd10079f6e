// A device that is lost in any pass of the families whose sweeps take several.
import { describe, test } from 'vitest';
import { range } from '../../src/math/arrays.js';
import { expectRecovery } from '../backends/devices.js';
import { carried, counts, input } from '../engine/repeatable.js';
import { gpuBackends } from '../support/backends.js';

describe.each(gpuBackends.slice(0, 1))('on $name', ({ options }) => {
  test.each([
    ['Student', input, { kernel: { type: 'student' } }],
    ['negative binomial', counts, { kernel: { type: 'negative-binomial' } }],
    ['carried censored', input, carried],
  ] as const)('%s rows', (_, data, model) =>
    // Nine submits in a row span a sweep with a split or a merge.
    expectRecovery(
      data,
      { ...options, ...model, splitMerge: 1 },
      range(9).map((i) => 200 + i),
    ),
  );
});
