/** The density and the sums of units of repeated measures, in f64. */
import { shifted } from '../../math/arrays.js';
import { addOuter, packed, triangle } from '../../math/linear.js';
import { momentsSize, shearScatter } from '../../math/moments.js';
import { LOG_TWO_PI } from '../../math/special.js';
import type { Likelihood, Place } from '../family.js';
import { measuresOf, UNIT_RECORD, unitMoments, type UnitPart } from './part.js';

export function repeatedLikelihood(part: UnitPart, place: Place): Likelihood {
  const [units, measures] = [unitMoments(part), measuresOf(part)];
  const layout = shifted(UNIT_RECORD, place.record);
  const unitSize = momentsSize(measures);
  const offsets = new Float64Array(measures);
  const scatter = new Float64Array(triangle(measures));

  /** Adds a unit to the sums that start at `at`. */
  function addUnit(row: number, intercept: number, beta: Float64Array, sums: Float64Array, at: number): void {
    const size = units[0][row];
    for (let i = 0; i < measures; i++) offsets[i] = units[1 + i][row];
    offsets[0] -= intercept;
    for (let i = 1; i < measures; i++) offsets[0] -= beta[i - 1] * offsets[i];
    for (let i = 0; i < scatter.length; i++) scatter[i] = units[1 + measures + i][row];
    shearScatter(scatter, beta, -1);
    addOuter(scatter, offsets, size);
    sums[at++] += size;
    for (const offset of offsets) sums[at++] += size * offset;
    for (const entry of scatter) sums[at++] += entry;
  }

  const logDensityOf = (size: number, squares: number, precision: number): number =>
    0.5 * (size * (Math.log(precision) - LOG_TWO_PI) - precision * squares);

  return {
    logDensity(row, atoms, at, group, coefficients) {
      // The residual is e = cᵀv − intercept, with c = (1, −β).
      const first = group * (measures - 1) - 1;
      let meanResidual = -atoms[at + layout.intercept];
      let scatter = 0;
      for (let i = 0; i < measures; i++) {
        const c = i ? -coefficients[first + i] : 1;
        meanResidual += c * units[1 + i][row];
        for (let j = 0; j < measures; j++)
          scatter += c * (j ? -coefficients[first + j] : 1) * units[1 + measures + packed(i, j)][row];
      }
      const size = units[0][row];
      return logDensityOf(size, scatter + size * meanResidual ** 2, atoms[at + layout.precision]);
    },
    // Units differ in their number of measurements, so they have no common bound.
    logPeak: () => Infinity,
    addSums({ rows, slots, group }, { atoms, coefficients }, sums) {
      const beta = coefficients.subarray(group * (measures - 1), (group + 1) * (measures - 1));
      for (let k = 0; k < rows.length; k++) {
        const at = slots[k] * place.sumsSize + place.sums + group * unitSize;
        addUnit(rows[k], atoms[slots[k] * place.recordSize + layout.intercept], beta, sums, at);
      }
    },
    logDensityOfSums(_, sums, atom) {
      let total = 0;
      for (let at = place.sums; at < place.sumsSize; at += unitSize)
        total += logDensityOf(sums[at], sums[at + 1 + measures], atom[layout.precision]);
      return total;
    },
    logConstant: () => 0,
    centreOn(row, atoms, at) {
      atoms[at + layout.intercept] = units[1][row];
    },
    gaps: () => null,
    cost: measures,
  };
}
