/**
 * Simulation-based calibration (Talts et al., 2018) on the GPU path. If parameters come from the prior and data from them,
 * then the rank of any function of the two among its posterior draws is uniform.
 */
import { type BackendInfo, fit } from 'stickbreak';
import {
  describeLengths,
  type Experiment,
  type Lengths,
  mean,
  range,
  standardError,
  sum,
  table,
  whole,
} from './experiment.js';
import { PRIORS } from './prior-draws.js';
import { Random } from './random.js';
import { BASE, QUANTITIES, simulateTruth } from './truth.js';

const ROWS = 12;
/** Nine draws give ten ranks, which are counted in five pairs. */
const DRAWS = 9;
const BINS = 5;

/** The control is fitted with a wrong base measure, to show that the test can fail. */
const CASES = [
  ...PRIORS.map((entry) => ({ ...entry, name: entry.prior.type, base: BASE })),
  { ...PRIORS[0], name: 'control', base: { ...BASE, scale: 2 * BASE.scale } },
];

/** Ties are broken at random. */
function rank(random: Random, truth: number, draws: number[]): number {
  if (draws.length !== DRAWS) throw new Error(`Expected ${DRAWS} draws, but there are ${draws.length}.`);
  const ties = draws.filter((draw) => draw === truth).length;
  return draws.filter((draw) => draw < truth).length + Math.floor(random.uniform() * (ties + 1));
}

async function replicate(
  { name, prior, draw, base }: (typeof CASES)[number],
  seed: number,
  lengths: Lengths,
  adapter?: string,
): Promise<{ ranks: number[]; backend: BackendInfo }> {
  const random = new Random(`calibration ${name} ${seed}`);
  const { y, group, quantitiesOf } = simulateTruth(random, { prior, draw }, ROWS);

  // The collapsed pass reseats rows on the host, and could hide a fault of the GPU.
  const posterior = await fit(
    { y, group },
    {
      prior,
      kernel: { type: 'normal', base },
      ...lengths,
      seed,
      backend: 'gpu',
      adapter,
      collapse: false,
      splitMerge: 0.1,
    },
  );
  const ranks = quantitiesOf(posterior).map(({ truth, draws }) => rank(random, truth, draws));
  return { ranks, backend: posterior.summary().backend };
}

const histogram = (ranks: number[]): number[] =>
  range(BINS).map((bin) => ranks.filter((r) => r >> 1 === bin).length / ranks.length);

/** The z score of the mean rank, and the p-value of a chi-squared test, on four degrees of freedom, of uniformity. */
function judge(ranks: number[]): { z: number; p: number } {
  const half = (ranks.length * BINS * sum(histogram(ranks).map((share) => (share - 1 / BINS) ** 2))) / 2;
  return { z: (mean(ranks) - DRAWS / 2) / standardError(ranks), p: Math.exp(-half) * (1 + half) };
}

function test(ranks: number[]): string {
  const { z, p } = judge(ranks);
  return `${z.toFixed(1)}; ${p < 0.001 ? p.toExponential(0) : p.toFixed(3)}`;
}

const byQuantity = (ranks: number[][]): number[][] => QUANTITIES.map((_, k) => ranks.map((set) => set[k]));

const isSuspect = (ranks: number[][]): boolean =>
  byQuantity(ranks)
    .map(judge)
    .some(({ z, p }) => Math.abs(z) > 3 || p < 0.05 / (PRIORS.length * QUANTITIES.length));

/** Ranks are by case, data set and quantity. A suspect prior is tried again, on four times as many new data sets. */
export const calibration: Experiment<{
  lengths: Lengths;
  adapter: string | null;
  ranks: number[][][];
  repeats: Record<string, number[][]>;
}> = {
  async run({ full, adapter }) {
    const lengths = { chains: 1, draws: DRAWS, ...(full ? { warmup: 500, thin: 50 } : { warmup: 60, thin: 15 }) };
    const sets = full ? 1000 : 300;
    let used = null;
    async function series(entry: (typeof CASES)[number], first: number, count: number): Promise<number[][]> {
      const found = [];
      for (const set of range(count)) {
        const { ranks, backend } = await replicate(entry, first + set, lengths, adapter);
        found.push(ranks);
        used = backend.adapter;
      }
      return found;
    }
    const ranks = [];
    const repeats: Record<string, number[][]> = {};
    for (const [c, entry] of CASES.entries()) {
      ranks.push(await series(entry, 1, sets));
      if (c < PRIORS.length && isSuspect(ranks[c])) repeats[entry.name] = await series(entry, 1 + sets, 4 * sets);
    }
    return { lengths, adapter: used, ranks, repeats };
  },

  present({ lengths, adapter, ranks, repeats }) {
    const panels = QUANTITIES.map((title, quantity) => {
      const real = byQuantity(ranks.slice(0, PRIORS.length).flat())[quantity];
      const estimates = histogram(real).map((value, bin) => {
        const margin = 2 * Math.sqrt((value * (1 - value)) / real.length);
        return { label: `Ranks ${2 * bin} and ${2 * bin + 1}`, value, lower: value - margin, upper: value + margin };
      });
      return { title, estimates, pooled: test(real) };
    });
    return {
      blocks: [
        `${ranks[0].length} data sets of ${ROWS} rows per prior, each with ${describeLengths(lengths)}, of which ${DRAWS} are kept, on the adapter ${adapter}.`,
        table(
          ['Prior', ...QUANTITIES.map((name) => `${name}: z; p`)],
          [
            ...CASES.map(({ name }, c) => [name, ...byQuantity(ranks[c]).map(test)]),
            ['all but the control', ...panels.map(({ pooled }) => pooled)],
            ...Object.entries(repeats).map(([name, again]) => [
              `${name}, on ${whole(again.length)} new data sets`,
              ...byQuantity(again).map(test),
            ]),
          ],
        ),
      ],
      figures: [
        {
          id: 'calibration',
          title: 'Ranks over all eight priors, with two standard errors',
          caption: '',
          wide: true,
          chart: { type: 'estimates', mark: 'dot', xLabel: 'Share of data sets', reference: 1 / BINS, panels },
        },
      ],
    };
  },
};
