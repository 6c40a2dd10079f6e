/** Time to the right answer: from data in memory to a chain whose large clusters are the true ones. */
import { argMax, sum } from '../src/math/arrays.js';
import { slotSizes } from '../src/analyses/mixture/posterior/cluster-counts.js';
import type { MixtureDraw } from '../src/analyses/mixture/types.js';
import { simulateCorrelated, simulateSeparated, simulateUneven, type Simulation } from '../src/simulate/index.js';
import type { MixtureOptions } from '../src/analyses/mixture/spec.js';
import type { Section, Table } from './section.js';
import { withSweeper } from './sweeps.js';

const CASES = {
  'five in one column': simulateSeparated,
  'ten in eight columns': simulateCorrelated,
  'forty in two columns': simulateUneven,
};
const LARGE_SHARE = 0.001;
/** The answer must hold for this many sweeps in a row, and be reached within `MOST_SWEEPS`. */
const HOLD = 10;
const MOST_SWEEPS = 300;

/** Whether the large clusters' means pair off with the true ones, each within half a standard deviation. */
function isRight({ means, covariances, labels }: Simulation, draw: MixtureDraw): boolean {
  const found: number[] = [];
  const recordSize = draw.atoms.length / draw.slots;
  for (const [slot, size] of slotSizes(draw).entries()) {
    if (size <= LARGE_SHARE * labels.length) continue;
    const closeness = means.map(
      (mean, h) =>
        -sum(mean.map((x, i) => (draw.atoms[slot * recordSize + i] - x) ** 2 / covariances[h][i][i])) / mean.length,
    );
    const nearest = argMax(closeness);
    if (closeness[nearest] < -0.25 || found.includes(nearest)) return false;
    found.push(nearest);
  }
  return found.length === means.length;
}

/** Seconds to the first of `HOLD` right sweeps, or null. */
function secondsToAnswer(data: Simulation, options: MixtureOptions): Promise<number | null> {
  const start = performance.now();
  return withSweeper(data, options, async ({ sweep }) => {
    const streak: number[] = [];
    for (let index = 0; index < MOST_SWEEPS && streak.length < HOLD; index++) {
      if (isRight(data, await (await sweep()).draw())) streak.push(performance.now());
      else streak.length = 0;
    }
    return streak.length === HOLD ? (streak[0] - start) / 1000 : null;
  });
}

export const recovery: Section = {
  name: 'recovery',
  description: 'time to the right answer',
  async run({ backends, quick, log }) {
    const size = quick ? 20_000 : 1e6;
    const rows: Table['rows'] = [];
    for (const [name, simulate] of Object.entries(CASES).slice(0, quick ? 1 : undefined)) {
      const data = simulate(size);
      for (const type of ['hdp', 'nrmi-py', 'hmfm'] as const) {
        log(`${name}, ${type}`);
        for (const { label, options } of backends.slice(1)) {
          const seconds = await secondsToAnswer(data, { ...options, prior: { type } });
          rows.push({ Case: `${name}, ${type}`, Backend: label, Seconds: seconds, Reached: seconds ? 'yes' : 'no' });
        }
      }
    }
    const note = `${size.toLocaleString('en')} rows, one chain with the defaults, from the data in memory.`;
    return [{ title: 'Time to the right answer', note, rows, plot: { x: 'Case', y: 'Seconds', series: 'Backend' } }];
  },
};
