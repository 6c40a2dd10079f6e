import { readFileSync } from 'node:fs';
import { fit, readMixtureInput } from '../../src/index.js';
import { range } from '../../src/math/arrays.js';
import { Rng } from '../../src/math/rng.js';
import { drawGamma, drawNormal } from '../../src/math/variates.js';

export const CPU = { backend: 'cpu', threads: 1 } as const;
export const SHORT = { chains: 1, warmup: 60, draws: 20, ...CPU } as const;

export const caseFile = (name) => readFileSync(new URL(`../fixtures/cases/${name}`, import.meta.url));

/** Fits a file of test/fixtures/cases as the command would. */
export async function fitCase(name, choices, options) {
  const { input, kernel } = await readMixtureInput(caseFile(name), choices, { kernel: options.kernel });
  return fit(input, { ...CPU, ...options, kernel });
}

/** Two classes, in columns of every awkward shape. */
export function awkwardRows(count = 240) {
  const rng = new Rng('awkward');
  const rows = range(count).map((row) => {
    const [k, shared] = [row % 2, drawNormal(rng)];
    const level = 1 + 3 * k + 0.8 * drawNormal(rng);
    return {
      income: row % 29 === 5 ? null : Math.exp(3 + 2 * k + 0.5 * shared),
      marker: row % 31 === 7 ? null : 5 * Math.sinh(4 * k + 0.3 * shared + 0.4 * drawNormal(rng)),
      spend: rng.uniform() < (k ? 0.1 : 0.5) ? 0 : Math.exp(3 + 1.5 * k + 0.5 * drawNormal(rng)),
      level: level < 0.5 ? '<0.5' : level,
      heavy: 8 * k + drawNormal(rng) / Math.sqrt(drawGamma(rng, 1.5) / 1.5),
      visits: row % 23 === 3 ? null : Math.floor(drawGamma(rng, 3) * (k ? 15 : 2)),
      weight: (k ? 1 : 3) * (0.5 + rng.uniform()),
    };
  });
  return Object.fromEntries(Object.keys(rows[0]).map((name) => [name, rows.map((row) => row[name])]));
}

export function awkwardCsv() {
  const columns = awkwardRows();
  const rows = columns.weight.map((_, row) => Object.values(columns).map((cells) => cells[row]));
  return [Object.keys(columns), ...rows].join('\n');
}

export const pick = (columns, ...names) => Object.fromEntries(names.map((name) => [name, columns[name]]));

/** The paths of the numbers that are not finite. */
export function notFinite(value, path = '') {
  if (typeof value === 'number') return Number.isFinite(value) ? [] : [path];
  if (typeof value !== 'object' || value === null) return [];
  return Object.entries(value).flatMap(([key, inner]) => notFinite(inner, `${path}.${key}`));
}
