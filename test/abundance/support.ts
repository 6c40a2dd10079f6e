import type { AbundanceInput } from '../../src/analyses/abundance/spec.js';
import type { CountTable } from '../../validation/count-tables.js';

export const inputOf = ({ samples, conditions, counts }: Omit<CountTable, 'changes'>): AbundanceInput => ({
  counts: Object.fromEntries(samples.map((name, sample) => [name, counts.map((row) => row[sample])])),
  conditions,
});
