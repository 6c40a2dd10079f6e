import { fileURLToPath } from 'node:url';
import { defineConfig } from 'vitest/config';

export default defineConfig({
  resolve: { alias: { stickbreak: fileURLToPath(new URL('src/node/index.ts', import.meta.url)) } },
  test: {
    // Dawn crashes in worker threads.
    pool: 'forks',
    maxWorkers: '100%',
    setupFiles: ['test/support/setup.ts'],
    testTimeout: 180_000,
    hookTimeout: 180_000,
    projects: [
      { extends: true, test: { name: 'node', include: ['test/**/*.test.ts'], exclude: ['test/{long,browser}/**'] } },
      { extends: true, test: { name: 'browser', include: ['test/browser/**/*.test.ts'] } },
      {
        extends: true,
        test: {
          name: 'long',
          include: ['test/{long,browser}/**/*.test.ts'],
          env: { LONG_TESTS: '1' },
          testTimeout: 7_200_000,
        },
      },
    ],
  },
});
