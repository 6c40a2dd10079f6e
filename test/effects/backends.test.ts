import { test } from 'vitest';
import { expectByGroup, withAllocator, withTuning } from '../backends/support.js';
import { problem } from '../cpu/problems.js';
import { backends, gpuBackends } from '../support/backends.js';

// The CPU takes these rows in several chunks, of which one ends at an empty group.
const { rows, request } = problem({ normal: 2 }, [3072, 0, 1, 3500, 40]);
const sweep = request(12);

test.each(backends)('each group has its own records and sums on $name', ({ options }) =>
  withAllocator(rows, 1, options, (allocator) => expectByGroup(allocator, rows, sweep)),
);

test.each(gpuBackends.slice(0, 1))("and in a graphics card's variant, on $name", ({ options }) =>
  withTuning(options, rows, 1, { team: 'workgroup' }, (allocator) => expectByGroup(allocator, rows, sweep)),
);
