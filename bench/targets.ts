/** The project's speed and memory targets, as ratios within one run. */
import { simulateCorrelated, simulateLijoi, type Simulation } from '../src/simulate/index.js';
import type { MixtureOptions } from '../src/analyses/mixture/spec.js';
import { memoryTable, peakMemory } from './memory.js';
import { effectiveRate, mixingOf, mixingOfJags, mixingTable } from './mixing.js';
import type { Backend, Context, Section, Table } from './section.js';
import { SKLEARN, timeSklearn } from './sklearn.js';
import { holding, timeSweeps } from './sweeps.js';

const OCCUPIED = 20;
const TIME = 'ms per sweep';

async function run({ backends, quick, log }: Context): Promise<Table[]> {
  const [reference, ...fast] = backends;
  const size = (rows: number): number => (quick ? rows / 100 : rows);
  const times: Table['rows'] = [];
  const verdicts: Table['rows'] = [];

  async function time(name: string, data: Simulation, backend: Backend, options?: MixtureOptions): Promise<number> {
    log(`${name} on ${backend.label}`);
    // Spare clusters die out on some data, so the start grows until enough of them last.
    for (let clusters = OCCUPIED; ; clusters = Math.ceil(1.3 * clusters)) {
      const all = { ...holding(clusters), ...backend.options, ...options };
      const { milliseconds, occupied } = await timeSweeps(data, all, quick ? 0.1 : 1.5);
      if (!quick && Math.round(occupied) < OCCUPIED && clusters < 3 * OCCUPIED) continue;
      times.push({ Workload: name, Backend: backend.label, Occupied: occupied, [TIME]: milliseconds });
      return milliseconds;
    }
  }

  function judge(measure: string, value: number | null, bound: 'at least' | 'at most', target: number): void {
    const met =
      value === null ? 'peer not installed' : (bound === 'at least' ? value >= target : value <= target) ? 'yes' : 'no';
    verdicts.push({ Measure: measure, Measured: value, Target: `${bound} ${target}`, Met: quick ? 'not judged' : met });
  }

  async function againstSklearn(name: string, data: Simulation, target: number): Promise<number[]> {
    const ours: number[] = [];
    for (const backend of fast) ours.push(await time(name, data, backend));
    const theirs = timeSklearn(data, OCCUPIED);
    if (theirs) times.push({ Workload: name, Backend: SKLEARN, Occupied: OCCUPIED, [TIME]: theirs });
    judge(
      `${name}: fastest backend, times faster than ${SKLEARN}`,
      theirs && theirs / Math.min(...ours),
      'at least',
      target,
    );
    return ours;
  }

  const million = simulateLijoi(size(1e6));
  const onMillion = await againstSklearn('A, 10⁶ rows', million, 30);
  await againstSklearn('B, 10⁵ rows', simulateCorrelated(size(1e5)), 15);
  const baseline = await time('A, 10⁶ rows', million, reference);
  for (const [i, { label, options }] of fast.entries()) {
    const target = options.backend === 'cpu' ? 20 : 10;
    judge(`A, 10⁶ rows: ${label}, times faster than the reference`, baseline / onMillion[i], 'at least', target);
  }

  for (const backend of fast) {
    const truncated = (truncation: number): Promise<number> =>
      time(`A, 10⁶ rows, H = ${truncation}`, million, backend, { prior: { type: 'hdp', truncation } });
    judge(
      `A, 10⁶ rows: ${backend.label}, time at H = 250 over H = 25`,
      (await truncated(250)) / (await truncated(25)),
      'at most',
      1.5,
    );
  }

  log('effective draws');
  const ours = await mixingOf(fast[0], size(50_000), quick);
  const jags = mixingOfJags(quick ? 40 : 1200, quick);
  const gain = jags && effectiveRate(ours) / effectiveRate(jags);
  judge('A, 2,500 rows: effective draws of K per second, times those of JAGS', gain, 'at least', 200);

  const tenMillion = simulateLijoi(size(1e7));
  for (const [i, backend] of fast.entries()) {
    const ratio = (await time('A, 10⁷ rows', tenMillion, backend)) / onMillion[i];
    judge(`A: ${backend.label}, time at 10⁷ rows over 10⁶`, ratio, 'at most', 11);
  }

  log('memory');
  const peaks = fast.map((backend) => peakMemory(backend, size(1e7), 4, false));
  for (const { backend, fitted } of peaks)
    judge(`A, 10⁷ rows, four chains: ${backend}, peak MB`, fitted, 'at most', 1000);
  const longer = peakMemory(fast[0], size(1e7), 44, false);
  // Labels that were kept would take at least a byte each.
  const growth = (1e6 * (longer.fitted - peaks[0].fitted)) / (size(1e7) * 4 * 40);
  judge(`A, 10⁷ rows: ${longer.backend}, bytes more per row and draw`, Math.max(0, growth), 'at most', 0.05);

  return [
    { title: 'Targets', rows: verdicts },
    { title: 'Whole sweeps of one chain', rows: times, plot: { x: 'Workload', y: TIME, series: 'Backend' } },
    mixingTable([ours, jags]),
    memoryTable([...peaks, longer]),
  ];
}

export const targets: Section = { name: 'targets', description: 'the speed and memory targets', run };
