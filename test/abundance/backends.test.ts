import { describe, expect, it } from 'vitest';
import { cpuBackends, gpuBackends } from '../support/backends.js';
import { compareSteps, MOST_DIFFERING } from './steps.js';

// The long suite has every adapter, and other designs.
describe.each([cpuBackends[1], ...gpuBackends.slice(0, 1)])('$name', ({ options }) => {
  it.each(['overdispersed', 'poisson'] as const)('steps the %s model as the reference does', async (model) => {
    const { differing, moved } = await compareSteps(model, [2, 3, 1], options, 6);
    expect(moved).toBeGreaterThan(0.2);
    expect(differing).toBeLessThan(MOST_DIFFERING);
  });
});
