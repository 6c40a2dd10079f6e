/** The probability and the sums of Poisson columns, in f64. A record holds each column's rate. */
import { layOut, type Layout, shifted, sum } from '../../math/arrays.js';
import { poissonLogMass } from '../../math/distributions.js';
import { logGamma } from '../../math/special.js';
import { type CountPart, exposureOf } from '../counts.js';
import type { Likelihood, Place } from '../family.js';

/** For each column, Σ y and Σ exposure over its observed cells. */
export const poissonSums = ({ columns }: CountPart): Layout<'events' | 'exposure'> =>
  layOut({ events: columns.length, exposure: columns.length });

/** Per row, the terms of the log probability that no rate enters: Σ y log exposure − log y!. */
export function rowConstants(part: CountPart): Float64Array {
  const exposure = exposureOf(part);
  const logFactorials: number[] = [];
  return part.columns[0].map((_, row) => {
    let constant = 0;
    for (const column of part.columns) {
      const y = column[row];
      if (!(y > 0)) continue;
      constant -= y < 1024 ? (logFactorials[y] ??= logGamma(y + 1)) : logGamma(y + 1);
      if (exposure) constant += y * Math.log(exposure[row]);
    }
    return constant;
  });
}

export function poissonLikelihood(part: CountPart, place: Place): Likelihood {
  const { columns } = part;
  const exposure = exposureOf(part);
  const layout = shifted(poissonSums(part), place.sums);
  return {
    logDensity(row, atoms, at) {
      let total = 0;
      for (let i = 0; i < columns.length; i++)
        if (!Number.isNaN(columns[i][row]))
          total += poissonLogMass(columns[i][row], (exposure ? exposure[row] : 1) * atoms[at + place.record + i]);
      return total;
    },
    logPeak: () => 0,
    addSums({ rows, slots }, _, sums) {
      for (const [i, column] of columns.entries())
        for (let k = 0; k < rows.length; k++) {
          if (Number.isNaN(column[rows[k]])) continue;
          sums[slots[k] * place.sumsSize + layout.events + i] += column[rows[k]];
          sums[slots[k] * place.sumsSize + layout.exposure + i] += exposure ? exposure[rows[k]] : 1;
        }
    },
    logDensityOfSums(_, sums, atom) {
      let total = 0;
      for (let i = 0; i < columns.length; i++) {
        const [events, rate] = [sums[layout.events + i], atom[place.record + i]];
        total += (events && events * Math.log(rate)) - sums[layout.exposure + i] * rate;
      }
      return total;
    },
    logConstant: () => sum(rowConstants(part)),
    centreOn() {},
    gaps: () => null,
    cost: columns.length,
  };
}
