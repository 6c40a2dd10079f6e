/** Peak resident memory of whole fits, each in a process of its own. */
import { benchFile, output } from './peers.js';
import type { Backend, Section, Table } from './section.js';

export interface Peak {
  backend: string;
  rows: number;
  draws: number;
  /** Megabytes, after sampling and after the partition of all rows. */
  fitted: number;
  partitioned: number | null;
}

export function peakMemory({ label, options }: Backend, rows: number, draws: number, partition: boolean): Peak {
  const job = JSON.stringify({ rows, partition, options: { ...options, chains: 4, warmup: 4, draws } });
  const peaks = JSON.parse(output(process.execPath, [...process.execArgv, benchFile('memory-child.ts'), job]));
  return { backend: label, rows, draws, ...peaks };
}

export const memoryTable = (peaks: Peak[]): Table => ({
  title: 'Peak memory on workload A, four chains',
  note: "The whole process: Node, the caller's data and, on a software adapter, the device's buffers.",
  rows: peaks.map(({ backend, rows, draws, fitted, partitioned }) => ({
    Backend: backend,
    Rows: rows,
    Draws: draws,
    'MB after sampling': fitted,
    ...(partitioned !== null && { 'MB after the partition': partitioned }),
  })),
});

export const memory: Section = {
  name: 'memory',
  description: 'peak memory over rows and draws',
  async run({ backends, quick }) {
    const large = quick ? 1e4 : 1e7;
    const sizes = [
      [large / 10, 10],
      [large, 10],
      [large, 50],
    ];
    const fast = backends.filter(({ options }) => options.backend !== 'reference');
    return [
      memoryTable(fast.flatMap((backend) => sizes.map(([rows, draws]) => peakMemory(backend, rows, draws, true)))),
    ];
  },
};
