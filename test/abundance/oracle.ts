/** Exact posteriors of tiny tables, by enumeration and quadrature. They share only constants with the samplers. */
import { DISPERSIONS, KINDS, LEVEL_SHAPE } from '../../src/analyses/abundance/overdispersed.js';
import { range, sum } from '../../src/math/arrays.js';
import { digamma, logBeta, logGamma, logRising } from '../../src/math/special.js';

export interface Tiny {
  /** By sequence and sample. */
  counts: number[][];
  /** By sample, counted from 0. */
  conditions: number[];
  /** With a geometric mean of one. */
  librarySizes: number[];
  share: { different: number; same: number };
}

/** Posterior means: of a scalar, and of `differs i` and `fold i` for each place i in a draw. */
export type Exact = Record<string, number>;

const normal = (x: number, mean: number, sd: number): number => Math.exp(-(((x - mean) / sd) ** 2) / 2) / sd;

class Averages {
  private total = 0;
  private readonly sums: Exact = {};

  weigh(weight: number): void {
    this.total += weight;
  }

  add(name: string, weighted: number): void {
    this.sums[name] = (this.sums[name] ?? 0) + weighted;
  }

  result(): Exact {
    return Object.fromEntries(Object.entries(this.sums).map(([name, value]) => [name, value / this.total]));
  }
}

/** The step of the trapezoid rule, which is exact to many digits for smooth integrands no narrower than this. */
const STEP = 0.1;
const GRID = range(361).map((i) => (i - 180) * STEP);

/** Two sequences in three conditions. Their kinds of change and their levels are tied only by the Dirichlet weights. */
export function exactOverdispersed(
  { counts, conditions, librarySizes, share }: Tiny,
  baseline: { mean: number; sd: number },
): Exact {
  const kinds = range(KINDS.length);
  const baselines = range(GRID.length).filter((i) => Math.abs(GRID[i] - baseline.mean) < 6 * baseline.sd);
  const kernels = KINDS.map(({ mean, sd }) =>
    Float64Array.from(
      range(2 * GRID.length),
      (i) => (normal((i - GRID.length) * STEP, mean, sd) * STEP) / Math.sqrt(2 * Math.PI),
    ),
  );

  /** By level and pair of kinds: a sequence's evidence, and that times each of its two changes. */
  const evidences = counts.map((own) =>
    DISPERSIONS.map((dispersion) => {
      const size = 1 / dispersion;
      const fits = range(3).map((condition) =>
        GRID.map((logMean) => {
          const logs = own.map((count, sample) => {
            const mean = librarySizes[sample] * Math.exp(logMean);
            const log =
              logRising(size, count) + count * Math.log(mean / (mean + size)) - size * Math.log1p(mean / size);
            return conditions[sample] === condition ? log - logGamma(count + 1) : 0;
          });
          return Math.exp(sum(logs));
        }),
      );
      const table = range(kinds.length ** 2).map(() => [0, 0, 0]);
      for (const at of baselines) {
        const [first, second] = [1, 2].map((condition) =>
          kinds.map((kind) => {
            if (!kind) return [fits[condition][at], 0];
            let [mass, moment] = [0, 0];
            for (let to = 0; to < GRID.length; to++) {
              const term = fits[condition][to] * kernels[kind][to - at + GRID.length];
              mass += term;
              moment += term * (to - at) * STEP;
            }
            return [mass, moment];
          }),
        );
        const weight = fits[0][at] * normal(GRID[at], baseline.mean, baseline.sd);
        table.forEach((cell, pair) => {
          const [a, b] = [first[pair % kinds.length], second[Math.floor(pair / kinds.length)]];
          cell[0] += weight * a[0] * b[0];
          cell[1] += weight * a[1] * b[0];
          cell[2] += weight * a[0] * b[1];
        });
      }
      return table;
    }),
  );

  const shapeOf = (kind: number): number => (kind ? share.different / (kinds.length - 1) : share.same);
  const kindsOf = (pair: number): number[] => [pair % kinds.length, Math.floor(pair / kinds.length)];
  const pairs = range(kinds.length ** 2);
  const averages = new Averages();
  for (const row of [0, 1]) {
    const others = evidences[1 - row];
    const anyLevel = pairs.map((pair) => sum(others.map((table) => table[pair][0])));
    DISPERSIONS.forEach((dispersion, level) => {
      for (const pair of pairs) {
        const own = kindsOf(pair);
        // Pólya's urn: the other sequence's level and kinds, given this one's.
        let rest = 0;
        for (const other of pairs) {
          const [a, b] = [other % kinds.length, Math.floor(other / kinds.length)];
          const urn = (shapeOf(a) + Number(a === own[0])) * (shapeOf(b) + Number(b === own[1]));
          rest += urn * (LEVEL_SHAPE * anyLevel[other] + others[level][other][0]);
        }
        const [mass, ...moments] = evidences[row][level][pair].map(
          (value) => value * rest * shapeOf(own[0]) * shapeOf(own[1]),
        );
        if (row === 0) averages.weigh(mass);
        averages.add('replicateVariation', row === 1 ? mass * Math.sqrt(dispersion) : 0);
        own.forEach((kind, place) => {
          averages.add(`differs ${2 * place + row}`, kind ? mass : 0);
          averages.add(`fold ${2 * place + row}`, moments[place] / Math.LN2);
        });
      }
    });
  }
  return averages.result();
}

/** Every seating of the sequences' conditions: each is tied to its reference, or joins or opens a cluster. */
export function exactPoisson(
  { counts, conditions, librarySizes, share }: Tiny,
  base: { shape: number; rate: number },
  concentration: number,
): Exact {
  const [sequences, compared] = [counts.length, Math.max(...conditions)];
  const units = range(compared + 1).flatMap((condition) =>
    counts.map((own) => ({
      events: sum(own.filter((_, sample) => conditions[sample] === condition)),
      exposure: sum(librarySizes.filter((_, sample) => conditions[sample] === condition)),
    })),
  );
  const averages = new Averages();

  function score(seats: number[], clusters: number): void {
    const clusterOf = seats.map((seat, unit) => (seat < 0 ? seats[unit % sequences] : seat));
    let log = -logRising(concentration, seats.filter((seat) => seat >= 0).length);
    const logRates = range(clusters).map((cluster) => {
      const members = units.filter((_, unit) => clusterOf[unit] === cluster);
      const shape = base.shape + sum(members.map(({ events }) => events));
      const rate = base.rate + sum(members.map(({ exposure }) => exposure));
      log += Math.log(concentration) + logGamma(seats.filter((seat) => seat === cluster).length);
      log += logGamma(shape) - shape * Math.log(rate) - logGamma(base.shape) + base.shape * Math.log(base.rate);
      return digamma(shape) - Math.log(rate);
    });
    for (let condition = 1; condition <= compared; condition++) {
      const tied = seats.slice(condition * sequences, (condition + 1) * sequences).filter((seat) => seat < 0).length;
      log += logBeta(share.same + tied, share.different + sequences - tied);
    }
    const weight = Math.exp(log);
    averages.weigh(weight);
    averages.add('clusters', weight * clusters);
    for (let unit = sequences; unit < units.length; unit++) {
      averages.add(`differs ${unit - sequences}`, seats[unit] < 0 ? 0 : weight);
      averages.add(
        `fold ${unit - sequences}`,
        (weight * (logRates[clusterOf[unit]] - logRates[seats[unit % sequences]])) / Math.LN2,
      );
    }
  }

  (function extend(seats: number[], clusters: number): void {
    if (seats.length === units.length) return score(seats, clusters);
    for (let seat = seats.length < sequences ? 0 : -1; seat <= clusters; seat++)
      extend([...seats, seat], Math.max(clusters, seat + 1));
  })([], 0);
  return averages.result();
}
