/** Conjugate kernels with the atom integrated out: a cluster predicts a row from the rows that it holds. */
import type { Rows } from '../data/types.js';
import type { Predictor } from './family.js';
import { familyOf } from './list.js';
import { type KernelSpec, specOf } from './spec.js';

function product(factors: Predictor[]): Predictor {
  if (factors.length === 1) return factors[0];
  return {
    logDensity(row) {
      let total = 0;
      for (const factor of factors) total += factor.logDensity(row);
      return total;
    },
    change(row, sign) {
      for (const factor of factors) factor.change(row, sign);
    },
    copy: () => product(factors.map((factor) => factor.copy())),
  };
}

/** Returns the maker of empty clusters, or names what keeps the atoms from being integrated out. */
export function predictors(spec: KernelSpec, rows: Rows): { make: () => Predictor } | { obstacle: string } {
  const makers: (() => Predictor)[] = [];
  for (const part of rows.parts) {
    const family = familyOf(part);
    const own = family.predictors(part, specOf(spec, family));
    if ('obstacle' in own) return own;
    makers.push(...own);
  }
  return { make: () => product(makers.map((make) => make())) };
}
