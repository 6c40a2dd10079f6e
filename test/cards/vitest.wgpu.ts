// The configuration with which test/long/wgpu.test.ts runs the backend tests under Deno.
import { defineConfig } from 'vitest/config';

export default defineConfig({
  test: {
    include: ['test/**/*.test.ts'],
    pool: 'forks',
    maxWorkers: 1,
    setupFiles: ['test/cards/wgpu-setup.ts'],
    testTimeout: 600_000,
  },
});
