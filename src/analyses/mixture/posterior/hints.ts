/** A mixture's hints, and what they mean for a truncation that binds. */
import { groupOfRow } from '../../../data/subset.js';
import { hintsFor, MODEL_BINDS, scatteredRows } from '../../../hints/index.js';
import { mean } from '../../../math/arrays.js';
import { Rng } from '../../../math/rng.js';
import { FEWEST_STICKS, stickConcentration } from '../../../priors/truncation.js';
import { TRUNCATION_BINDS } from '../sampler/truncation.js';
import type { MixtureRun } from '../types.js';
import type { Fitted } from './fitted.js';

const SAMPLE = 2000;
/** Clusters are said to overlap if a row's likeliest has less than this probability on average. */
const SEPARATED = 0.9;

const PIECES_BIND =
  "The truncation binds, and the clusters overlap. No real population has exactly the kernel's shape, so many rows cut each into pieces. " +
  'A larger truncation would add pieces, not populations. The populations are in populations.csv.';

function clustersOverlap(fitted: Fitted): boolean {
  const { rows } = fitted.data;
  const law = fitted.responsibilities(fitted.draws.at(-1)!);
  const certainties = Array.from(scatteredRows(rows.count, SAMPLE), (row) => {
    law.weigh(row, groupOfRow(rows, row));
    return Math.max(...law.shares.subarray(0, law.count));
  });
  return mean(certainties) < SEPARATED;
}

/** The run's other warnings, and then its hints. */
export function withHints({ spec, data }: MixtureRun, fitted: Fitted, warnings: string[]): string[] {
  if (!fitted.draws.length) return warnings;
  function labelsOf(rows: Int32Array): Int32Array {
    const [law, rng] = [fitted.responsibilities(fitted.draws.at(-1)!), new Rng('hints')];
    return rows.map((row) => {
      law.weigh(row, groupOfRow(data.rows, row));
      return law.pick(rng.uniform());
    });
  }
  const { effects } = fitted.kernel;
  const shiftOf =
    effects &&
    ((row: number, label: number, column: string): number =>
      effects.shift(fitted.draws.at(-1)!.atoms, label, groupOfRow(data.rows, row), column));
  const hints = hintsFor({ data, options: spec, labelsOf, shiftOf });
  const { prior } = spec;
  // A truncation below every default, or beside a fixed concentration, may bind through no fault of the kernel.
  const isRoomy = 'truncation' in prior && prior.truncation >= FEWEST_STICKS;
  const isLearnt = 'truncation' in prior && typeof stickConcentration(prior) !== 'number';
  const advised = warnings.map((warning) => {
    if (warning !== TRUNCATION_BINDS || !isRoomy) return warning;
    return hints.length ? MODEL_BINDS : isLearnt && clustersOverlap(fitted) ? PIECES_BIND : warning;
  });
  return [...advised, ...hints];
}
