/** Whether replicates vary more than the Poisson model allows. */
import type { CountTable } from './spec.js';
import { poolConditions, samplesByCondition } from './table.js';

/** Pearson's statistic needs about this expected count in the average replicate. */
const LEAST_MEAN = 5;
/** The excess must be large enough to matter, and this many standard errors beyond chance. */
const LIMITS = { ratio: 1.2, errors: 4 };

export function poissonHints(table: CountTable, sizes: number[]): string[] {
  const pools = poolConditions(table, sizes);
  let [pearson, freedom] = [0, 0];
  samplesByCondition(table).forEach((samples, condition) => {
    const { totals, exposure } = pools[condition];
    totals.forEach((total, row) => {
      if (total < LEAST_MEAN * samples.length) return;
      freedom += samples.length - 1;
      for (const sample of samples) {
        const expected = (total * sizes[sample]) / exposure;
        pearson += (table.counts[sample][row] - expected) ** 2 / expected;
      }
    });
  });
  if (!freedom || pearson / freedom < Math.max(LIMITS.ratio, 1 + LIMITS.errors * Math.sqrt(2 / freedom))) return [];
  return [
    `The variance between replicates is ${(pearson / freedom).toFixed(1)} times that of Poisson counts, so this model calls too many ` +
      'sequences. Use --model overdispersed.',
  ];
}
