/** What `auto` chooses at each size, against the fastest backend there. */
import { simulateCorrelated, simulateLijoi } from '../src/simulate/index.js';
import type { Section, Table } from './section.js';
import { holding, timeSweeps } from './sweeps.js';

const CASES = [
  { name: 'A', simulate: simulateLijoi, sizes: [1e3, 1e4, 1e5, 1e6, 1e7] },
  { name: 'B', simulate: simulateCorrelated, sizes: [1e3, 1e4, 1e5, 1e6] },
];

export const auto: Section = {
  name: 'auto',
  description: "auto's choice against the fastest backend",
  async run({ backends, quick, log }) {
    const rows: Table['rows'] = [];
    for (const { name, simulate, sizes } of CASES) {
      for (const size of sizes.slice(0, quick ? 1 : undefined)) {
        log(`${name}, ${size} rows`);
        const data = simulate(size);
        const seconds = quick ? 0.05 : 1;
        const model = { ...holding(10), chains: 4 };
        const times: Record<string, number> = {};
        for (const { label, options } of backends.slice(1))
          times[`${label}, ms`] = (await timeSweeps(data, { ...model, ...options }, seconds)).milliseconds;
        const { backend, milliseconds } = await timeSweeps(data, { ...model, backend: 'auto' }, seconds);
        const ratio = milliseconds / Math.min(...Object.values(times));
        rows.push({ Workload: name, Rows: size, ...times, Chosen: backend.type, 'auto over the fastest': ratio });
      }
    }
    return [{ title: 'The automatic choice', note: 'A sweep of four chains. The aim is a ratio under 1.25.', rows }];
  },
};
