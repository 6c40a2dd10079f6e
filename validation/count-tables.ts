/** Simulated tables of sequence counts with known changes. They share no code with the sampler that they test. */
import { mean, range } from './experiment.js';
import { Random } from './random.js';

export interface Design {
  name: string;
  /** For each condition. */
  replicates: number[];
  /** The share of sequences that differ in each condition after the first. */
  share: number;
  /** A log₂ fold change. */
  change(random: Random): number;
  /** The squared coefficient of variation between replicates, for a sequence with this mean. */
  dispersion(random: Random, count: number): number;
  /** A replicate's factor, with that dispersion. */
  noise(random: Random, dispersion: number): number;
}

export interface CountTable {
  samples: string[];
  conditions: string[];
  /** By sequence and sample. */
  counts: number[][];
  /** By condition after the first, and sequence. */
  changes: number[][];
}

const sign = (random: Random): number => (random.uniform() < 0.5 ? -1 : 1);
const gammaNoise: Design['noise'] = (random, dispersion) => dispersion * random.gamma(1 / dispersion);

/** Negative binomial counts. Its laws of changes and of dispersions are not the model's. */
export const PLAIN: Design = {
  name: 'Negative binomial, 3 against 3',
  replicates: [3, 3],
  share: 0.1,
  change: (random) => sign(random) * (0.5 + 2 * random.uniform()),
  dispersion: (random, count) => (0.04 + 0.5 / (count + 1)) * Math.exp(0.7 * random.normal()),
  noise: gammaNoise,
};

export const DESIGNS: Design[] = [
  PLAIN,
  { ...PLAIN, name: '2 against 2', replicates: [2, 2] },
  { ...PLAIN, name: '10 against 10', replicates: [10, 10] },
  { ...PLAIN, name: 'Three conditions of 3', replicates: [3, 3, 3] },
  { ...PLAIN, name: 'No change at all', share: 0 },
  { ...PLAIN, name: 'Normal changes, many of them tiny', share: 0.3, change: (random) => random.normal() },
  { ...PLAIN, name: 'Twofold changes, replicates vary by 40%', change: sign, dispersion: () => 0.16, share: 0.2 },
  { ...PLAIN, name: '30% of sequences up, none down', share: 0.3, change: (random) => 0.5 + 2 * random.uniform() },
  {
    ...PLAIN,
    name: 'Log-normal replicates, widely varying dispersions',
    dispersion: (random) => 0.06 * Math.exp(1.3 * random.normal()),
    noise(random, dispersion) {
      const variance = Math.log1p(dispersion);
      return Math.exp(Math.sqrt(variance) * random.normal() - variance / 2);
    },
  },
  {
    ...PLAIN,
    name: 'One count in 50 is 5 to 10 times too large',
    noise: (random, dispersion) =>
      gammaNoise(random, dispersion) * (random.uniform() < 0.02 ? 5 + 5 * random.uniform() : 1),
  },
];

/** Large rates are taken down in gamma steps (Knuth 3.4.1), each short enough that overshooting has a chance below 1e-15. */
function poisson(random: Random, rate: number): number {
  let count = 0;
  while (rate > 100) {
    const events = Math.floor(rate - 8 * Math.sqrt(rate));
    rate -= random.gamma(events);
    count += events;
  }
  return count + random.poisson(rate);
}

export function simulateCounts(design: Design, sequences: number, seed: string, names = ['a', 'b', 'c']): CountTable {
  const random = new Random(seed);
  const conditionOf = design.replicates.flatMap((count, condition) => range(count).map(() => condition));
  const sizes = conditionOf.map(() => 2 ** (2 * random.uniform() - 1));
  const changes = design.replicates
    .slice(1)
    .map(() => range(sequences).map(() => (random.uniform() < design.share ? design.change(random) : 0)));
  const counts = range(sequences).map((row) => {
    const baseline = Math.exp(4 + 2 * random.normal());
    const means = [baseline, ...changes.map((own) => baseline * 2 ** own[row])];
    const dispersion = design.dispersion(random, mean(means));
    return conditionOf.map((condition, sample) =>
      poisson(random, sizes[sample] * means[condition] * design.noise(random, dispersion)),
    );
  });
  return {
    samples: design.replicates.flatMap((count, condition) => range(count).map((i) => `${names[condition]}${i + 1}`)),
    conditions: conditionOf.map((condition) => names[condition]),
    counts,
    changes,
  };
}

/** Its first column is `gene`. */
export const countsCsv = ({ samples, counts }: CountTable): string =>
  [['gene', ...samples], ...counts.map((row, i) => [`g${i + 1}`, ...row])].map((cells) => `${cells.join()}\n`).join('');
