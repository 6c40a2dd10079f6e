/** The cost of a sweep under each family, beside that of the family that it stands in for. */
import type { MixtureOptions } from '../src/analyses/mixture/spec.js';
import { range } from '../src/math/arrays.js';
import { Rng } from '../src/math/rng.js';
import { drawGamma, drawNormal, drawPoisson } from '../src/math/variates.js';
import type { Section, Table } from './section.js';
import { holding, type Rows, timeSweeps } from './sweeps.js';

const CLUSTERS = 10;
const GROUPS = 5;
/** The two kernels take turns, so that a change in the machine's load falls on both. */
const ROUNDS = 2;

/** Without a truncation this tight, Poisson columns open scores of clusters from a blind start, and flatter the other kernel. */
const HELD: MixtureOptions = { ...holding(CLUSTERS), prior: { type: 'hdp', truncation: CLUSTERS + 2 } };

type Kernel = MixtureOptions['kernel'] & object;

interface Comparison {
  plain: Kernel & { type: string };
  robust: Kernel & { type: string };
  /** `factor` has mean one. It is 1 for the plain kernel, which would otherwise open many more clusters. */
  cell(rng: Rng, level: number, factor: number): number;
  /** Of the factor's gamma law. */
  shape: number;
}

const COMPARISONS: Comparison[] = [
  {
    plain: { type: 'normal' },
    robust: { type: 'student' },
    cell: (rng, level, factor) => 4 * level + drawNormal(rng) / Math.sqrt(factor),
    shape: 4,
  },
  {
    plain: { type: 'poisson' },
    robust: { type: 'negative-binomial' },
    cell: (rng, level, factor) => drawPoisson(rng, 2 ** level * factor),
    shape: 20,
  },
];

/** Each column orders the clusters in its own way. */
function simulate({ cell, shape }: Comparison, plain: boolean, size: number, columns: number): Rows {
  const rng = new Rng(1);
  const cluster = range(size).map(() => rng.below(CLUSTERS));
  const factors = cluster.map(() => (plain ? 1 : drawGamma(rng, shape) / shape));
  return {
    y: Object.fromEntries(
      range(columns).map((j) => [
        `y${j + 1}`,
        Float64Array.from(cluster, (k, row) => cell(rng, (k * 3 ** j) % CLUSTERS, factors[row])),
      ]),
    ),
    group: Uint32Array.from(cluster, (_, row) => row % GROUPS),
  };
}

export const families: Section = {
  name: 'families',
  description: 'Student sweeps against normal ones, and negative binomial against Poisson',
  async run({ backends, quick, log }) {
    const rows: Table['rows'] = [];
    for (const comparison of COMPARISONS) {
      const { plain, robust } = comparison;
      for (const columns of [1, 4]) {
        const data = [true, false].map((isPlain) => simulate(comparison, isPlain, quick ? 2000 : 1e6, columns));
        for (const { label, options } of backends.filter(({ options }) => options.backend !== 'reference')) {
          log(`${robust.type}, ${columns} columns, ${label}`);
          const least = [Infinity, Infinity];
          const occupied = [0, 0];
          for (let round = 0; round < (quick ? 1 : ROUNDS); round++) {
            for (const [i, kernel] of [plain, robust].entries()) {
              const time = await timeSweeps(data[i], { ...options, ...HELD, kernel }, quick ? 0.02 : 2);
              least[i] = Math.min(least[i], time.milliseconds);
              occupied[i] = time.occupied;
            }
          }
          rows.push({
            Kernel: robust.type,
            Against: plain.type,
            Columns: columns,
            Backend: label,
            Occupied: `${Math.round(occupied[1])} and ${Math.round(occupied[0])}`,
            'ms per sweep': least[1],
            'ms of the other': least[0],
            Ratio: least[1] / least[0],
          });
        }
      }
    }
    const note = `10⁶ rows of ${CLUSTERS} clusters of each kernel's own law in ${GROUPS} groups, one chain, Metropolis-Hastings passes included.`;
    return [{ title: 'Cost of a sweep by family', note, rows }];
  },
};
