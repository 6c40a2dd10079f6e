// Whether a short chain finds planted Student, negative binomial and censored clusters, and their parameters.
import { expect } from 'vitest';
import { describeAtom } from '../../src/families/columns.js';
import { fit, type MixtureOptions, type Posterior } from '../../src/index.js';
import { range } from '../../src/math/arrays.js';
import { Rng } from '../../src/math/rng.js';
import { drawGamma, drawIndex, drawNormal, drawPoisson } from '../../src/math/variates.js';
import { outliers } from '../support/statistics.js';

/** Falling, as the clusters of a partition do. */
const SHARES = [0.5, 0.3, 0.2];

interface Planted {
  options: MixtureOptions;
  drawRow(rng: Rng, cluster: number): number[];
  /** Undefined for a parameter that the family does not have. */
  truth(parameter: string, cluster: number, column: number): number | undefined;
  /** The parameter that takes a Metropolis-Hastings step, and the sweeps from one step to the next. */
  stepped?: ['degreesOfFreedom' | 'dispersion', number];
}

const MEANS = [
  [0, 0, 0],
  [8, 3, -4],
  [20, -5, 2],
];
const SCALES = [1, 1.5, 2];
const CORRELATION = 0.5;

function bellShaped(columns: number, options: MixtureOptions, degreesOfFreedom?: number): Planted {
  return {
    options,
    drawRow(rng, cluster) {
      const weight = degreesOfFreedom ? drawGamma(rng, degreesOfFreedom / 2) / (degreesOfFreedom / 2) : 1;
      const shared = Math.sqrt(CORRELATION) * drawNormal(rng);
      return range(columns).map(
        (i) =>
          MEANS[cluster][i] +
          (SCALES[cluster] * (shared + Math.sqrt(1 - CORRELATION) * drawNormal(rng))) / Math.sqrt(weight),
      );
    },
    truth: (parameter, cluster, column) =>
      ({
        mean: MEANS[cluster][column],
        sd: SCALES[cluster],
        scale: SCALES[cluster],
        correlation: CORRELATION,
        degreesOfFreedom,
      })[parameter],
    stepped: degreesOfFreedom ? ['degreesOfFreedom', 3] : undefined,
  };
}

const RATES = [
  [2, 20],
  [40, 3],
  [400, 50],
];
const DISPERSIONS = [0.5, 0.1, 0.05];

const overdispersed = (columns: number): Planted => ({
  options: { kernel: { type: 'negative-binomial' } },
  drawRow: (rng, cluster) =>
    range(columns).map((i) =>
      drawPoisson(rng, RATES[cluster][i] * DISPERSIONS[cluster] * drawGamma(rng, 1 / DISPERSIONS[cluster])),
    ),
  truth: (parameter, cluster, column) =>
    ({ rate: RATES[cluster][column], dispersion: DISPERSIONS[cluster] })[parameter],
  stepped: ['dispersion', 1],
});

/** It cuts off two thirds of the first cluster, which is a third of the column. */
const LIMIT = 0.43;

export const PLANTED = {
  'one Student column': bellShaped(1, { kernel: { type: 'student' } }, 3),
  'three Student columns': bellShaped(3, { kernel: { type: 'student' } }, 3),
  'one negative binomial column': overdispersed(1),
  'two negative binomial columns': overdispersed(2),
  'one censored column': bellShaped(1, { limits: [LIMIT, null] }),
  'one censored column of three': bellShaped(3, { limits: { 0: [LIMIT, null] } }),
  'two censored columns of three': bellShaped(3, { limits: { 0: [LIMIT, null], 2: [null, 0.5] } }),
} satisfies Record<string, Planted>;

/** The share of steps that moved the parameter of the largest component. */
function acceptance({ run }: Posterior, [parameter, period]: Planted['stepped'] & object): number {
  const values = run.chains[0].draws.map(({ slots, counts, atoms }) => {
    const [slot, size] = [counts.indexOf(Math.max(...counts)), atoms.length / slots];
    return String(describeAtom(run.data, atoms.subarray(slot * size, (slot + 1) * size))[parameter]).split(',')[0];
  });
  const moves = values.filter((value, i) => i > 0 && value !== values[i - 1]).length;
  return (period * moves) / (values.length - 1);
}

function fitPlanted(planted: Planted, rows: number, settings: MixtureOptions): Promise<Posterior> {
  const rng = new Rng(`planted/${settings.seed}`);
  const cells = range(rows).map(() => planted.drawRow(rng, drawIndex(rng, SHARES)));
  const y = Object.fromEntries(cells[0].map((_, i) => [i, Float64Array.from(cells, (row) => row[i])]));
  return fit({ y }, { chains: 1, threads: 1, ...planted.options, ...settings });
}

/** How many components hold over 1% of the rows in the first sweep after a chain's start. */
export async function clustersAtStart(planted: Planted, rows: number, seed: number): Promise<number> {
  const { run } = await fitPlanted(planted, rows, { seed, warmup: 0, draws: 1 });
  return run.chains[0].draws[0].counts.filter((count) => count > 0.01 * rows).length;
}

/** The clusters with over 1% of the rows must be the planted ones, within their posterior standard deviations. */
export async function expectRecovered(planted: Planted, rows: number, settings: MixtureOptions) {
  const posterior = await fitPlanted(planted, rows, { warmup: 100, draws: 150, ...settings });
  const clusters = posterior.partition().clusters.filter(({ share }) => share > 0.01);
  const scores: Record<string, number> = {};
  for (const [cluster, { parameters }] of clusters.slice(0, SHARES.length).entries())
    for (const { parameter, column, of = '', mean, sd } of parameters)
      scores[`cluster ${cluster}, ${parameter} ${column} ${of}`] =
        (mean - planted.truth(parameter, cluster, Number(column))!) / sd;
  // Labels are not the true ones where tails overlap, so shares are held only to a hundredth or so.
  expect(clusters.map(({ share }) => share)).toEqual(SHARES.map((share) => expect.closeTo(share, 1.5)));
  expect(outliers(scores)).toEqual({});
  if (planted.stepped) expect(acceptance(posterior, planted.stepped)).toBeGreaterThan(0.6);
}
