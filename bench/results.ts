/**
 * Times the default answers of a mixture, in CPU seconds: `npx tsx bench/results.ts [ROWS]`.
 * Sampling is kept out of it: the draws come from a fit to at most 20,000 rows, and are applied to all of them.
 */
import { prepareMixtureData } from '../src/families/prepare.js';
import { fit } from '../src/node/index.js';
import { adjustedRandIndex, Posterior } from '../src/index.js';
import { simulateCorrelated, simulateLijoi, simulateMixture, simulateUneven } from '../src/simulate/index.js';
import { cpuSeconds } from './cpu.js';

const rows = Number(process.argv[2] ?? 1e6);
const workloads = {
  'five groups, 1 column': simulateLijoi,
  '10 clusters, 8 columns': simulateCorrelated,
  '40 clusters, 2 columns': simulateUneven,
  '10,000 groups, 1 column': (count: number) => simulateMixture({ rows: count, groups: 10_000 }),
};

for (const [name, simulate] of Object.entries(workloads)) {
  if (!name.includes(process.argv[3] ?? '') || (name.startsWith('10,000') && rows < 20_000)) continue;
  const options = { backend: 'cpu', chains: 2, warmup: 300, draws: name.startsWith('10,000') ? 20 : 300 } as const;
  const { run } = await fit(simulate(Math.min(rows, 20_000)), options);
  const simulation = simulate(rows);
  const posterior = new Posterior({ ...run, data: prepareMixtureData(simulation, run.spec.kernel, () => {}).data });
  const before = cpuSeconds();
  posterior.summary();
  posterior.describe();
  for (const table of Object.values(posterior.tables())) table();
  const spent = cpuSeconds() - before;
  const { clusters, labels } = posterior.partition();
  const agreement = adjustedRandIndex(labels, simulation.labels).toFixed(4);
  console.log(`${name}: ${spent.toFixed(1)} s, ${clusters.length} clusters, adjusted Rand index ${agreement}`);
}
