/** Builds the page as static files that work under any path. */
import { fileURLToPath } from 'node:url';
import { defineConfig } from 'vite';

const library = fileURLToPath(new URL('../src/', import.meta.url));

/** With these the CPU backend can use threads. The page works without them. */
const headers = { 'Cross-Origin-Opener-Policy': 'same-origin', 'Cross-Origin-Embedder-Policy': 'require-corp' };

export default defineConfig({
  base: './',
  resolve: { alias: { stickbreak: `${library}index.ts` } },
  worker: { format: 'es' },
  server: { headers },
  preview: { headers },
  // Found late, in a worker, these would make the development server reload the page.
  optimizeDeps: { entries: ['index.html', 'src/worker/main.ts'] },
  build: {
    target: 'es2022',
    chunkSizeWarningLimit: 1000,
    // The page only draws, so it leaves the samplers to the worker's bundle.
    rolldownOptions: { treeshake: { moduleSideEffects: (id) => !id.startsWith(library.replaceAll('\\', '/')) } },
  },
});
