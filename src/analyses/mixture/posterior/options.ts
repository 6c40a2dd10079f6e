/** Checks the options of a posterior's methods. */
import { z } from 'zod';
import { finite, integer, numberWhere, parseOptions } from '../../../spec/parse.js';
import { populationCount } from '../spec.js';

const count = z.union([z.literal(Infinity), integer(1, 1e9)], { error: 'a whole number from 1, or Infinity' });

const numbers = z.custom<ArrayLike<number>>(
  (value) => (Array.isArray(value) || ArrayBuffer.isView(value)) && (value as number[]).every(Number.isFinite),
  { error: 'a list of finite numbers' },
);

const fields = {
  draws: count,
  level: numberWhere('a number above 0 and below 1', (value) => value > 0 && value < 1),
  loss: z.enum(['vi', 'binder']),
  searchRows: integer(10, 1e6),
  populations: populationCount,
  starts: integer(1, 1e4),
  rows: numbers,
  groups: z
    .array(z.union([z.string(), finite, z.null()], { error: 'a group label, or null' }))
    .min(1, 'a list of groups'),
  columns: z.array(z.string()),
  given: z.record(z.string(), z.union([finite, z.string()], { error: 'a finite number or a level' })),
  points: integer(8, 4096),
  x: numbers,
};

const all = z.strictObject(fields).partial();
const marginal = all.pick({ draws: true, level: true, groups: true, columns: true, given: true });
const partition = all.pick({ draws: true, level: true, loss: true, searchRows: true, starts: true, rows: true });

const groupSet = z.array(z.union([z.string(), finite], { error: 'a group label' }), { error: 'a list of groups' });

const schemas = {
  partition,
  populations: partition.extend(all.pick({ populations: true }).shape),
  shifts: partition.omit({ rows: true }).extend({ common: z.boolean().optional() }),
  shareDifferences: z.strictObject({ first: groupSet, second: groupSet.optional() }),
  similarity: all.pick({ draws: true, rows: true }),
  density: marginal.extend(all.pick({ points: true, x: true }).shape),
  quantiles: marginal.extend({
    probabilities: z.array(fields.level),
  }),
  pairDensity: all.pick({ draws: true, level: true, groups: true, points: true }),
  regression: all.pick({ draws: true, level: true, groups: true, given: true, points: true, x: true }),
  functional: all.pick({ draws: true, level: true, groups: true }),
  coefficients: all.pick({ draws: true, level: true }),
  clusterCounts: z.strictObject({
    share: numberWhere('a number from 0 up to, but not including, 1', (value) => value >= 0 && value < 1),
  }),
  predict: z.strictObject({ draws: count, partition, populations: populationCount }).partial(),
  criteria: z.strictObject({ draws: count, rows: count }).partial(),
};

export function checkOptions(method: keyof typeof schemas, options: unknown): void {
  parseOptions(schemas[method], options);
}
