/** The probability that two rows share a cluster, averaged exactly over the labels given each draw. */
import { groupOfRow } from '../../../data/subset.js';
import { InputError } from '../../../errors.js';
import { range } from '../../../math/arrays.js';
import { affordable, spread } from '../../../results/draws.js';
import { counted } from '../../../words.js';
import type { Fitted } from './fitted.js';
import type { Similarity } from './types.js';

const MOST_ROWS = 5000;
/** Smaller weights and responsibilities are left out. */
const NEGLIGIBLE = 1e-8;

export function similarity(fitted: Fitted, chosen?: ArrayLike<number>, mostDraws?: number): Similarity {
  const { rowOf } = fitted.data;
  const asked = (chosen ?? rowOf).length;
  if (asked > MOST_ROWS)
    throw new InputError(
      `A similarity matrix can have ${counted(MOST_ROWS, 'row')}, not ${asked.toLocaleString('en')}. Choose the rows.`,
    );
  const rows = chosen ? Array.from(chosen) : range(asked).filter((row) => rowOf[row] >= 0);
  const observations = fitted.observations(rows);
  const blank = observations.findIndex((row) => row < 0);
  if (blank >= 0)
    throw new InputError(`Row ${rows[blank]} (counted from 0) was left out of the fit, so it has no cluster.`);

  const size = rows.length;
  const groups = observations.map((row) => groupOfRow(fitted.data.rows, row));
  const draws = spread(fitted.draws, mostDraws ?? affordable(1e8, size * (fitted.rowCost + size / 5), 100, Infinity));
  const matrix = rows.map(() => new Float64Array(size));
  for (const draw of draws) {
    const law = fitted.responsibilities(draw, Math.min(NEGLIGIBLE, fitted.negligible));
    const earlier: { rows: number[]; shares: number[] }[] = [];
    for (let i = 0; i < size; i++) {
      law.weigh(observations[i], groups[i]);
      const line = matrix[i];
      for (let h = 0; h < law.count; h++) {
        const share = law.shares[h];
        if (share < NEGLIGIBLE) continue;
        const { rows: others, shares } = (earlier[law.slots[h]] ??= { rows: [], shares: [] });
        for (let j = 0; j < others.length; j++) line[others[j]] += share * shares[j];
        others.push(i);
        shares.push(share);
      }
    }
  }
  for (let i = 0; i < size; i++)
    for (let j = 0; j <= i; j++)
      matrix[i][j] = matrix[j][i] = observations[i] === observations[j] ? 1 : Math.min(1, matrix[i][j] / draws.length);
  return { rows, matrix };
}
