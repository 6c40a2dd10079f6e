/** Student columns in the results. */
import { studentCdf, studentLogDensity } from '../../math/distributions.js';
import type { Place } from '../family.js';
import { averageOver, type ColumnLaw, type Laws, type ParameterValue } from '../law.js';
import { conditioned, momentReader, normalLaws } from '../normal/laws.js';
import type { NormalPart } from '../normal/part.js';
import { studentRecord } from './layout.js';

/** Keeps the far tails of a law with one degree of freedom finite. */
const MOST_SCALES = 1e30;

const scaledStudent = (mean: number, scale: number, freedom: number): ColumnLaw => ({
  mean,
  // Wallace's approximation of the quantile.
  at: (z) =>
    mean + scale * Math.sign(z) * Math.min(MOST_SCALES, Math.sqrt(freedom * Math.expm1((z * z) / (freedom - 0.5)))),
  density: (x) => Math.exp(studentLogDensity(((x - mean) / scale) ** 2, 0, 1, freedom)) / scale,
  cdf: (x) => studentCdf((x - mean) / scale, freedom),
});

export function studentLaws(part: NormalPart, place: Place): Laws {
  const normal = normalLaws(part, place);
  const momentsOf = momentReader(part, place);
  const freedomAt = place.record + studentRecord(part).freedom;
  return {
    columns: normal.columns.map((column) => ({ ...column, heavyTailed: true })),
    law(atom) {
      const [moments, freedom] = [momentsOf(atom), atom[freedomAt]];
      return {
        logDensity(known) {
          const { distance, logDeterminant } = conditioned(moments, known);
          return studentLogDensity(distance, logDeterminant, known.length, freedom);
        },
        column(index, known) {
          const { mean, variance, distance } = conditioned(moments, known, index);
          const given = freedom + known.length;
          return scaledStudent(mean, Math.sqrt((variance * (freedom + distance)) / given), given);
        },
      };
    },
    describe(atom, parameters) {
      normal.describe(atom, parameters);
      parameters.degreesOfFreedom = atom[freedomAt];
    },
    summarise(atoms, sizes) {
      // Tails are averaged as 1 / ν, so that one nearly normal component does not hide the others.
      const value = 1 / averageOver(atoms, sizes)((atom) => 1 / atom[freedomAt]);
      return [
        ...normal
          .summarise(atoms, sizes)
          .map((own): ParameterValue => (own.parameter === 'sd' ? { ...own, parameter: 'scale' } : own)),
        // It belongs to all the columns together.
        { column: part.names.length > 1 ? '' : part.names[0], parameter: 'degreesOfFreedom', value },
      ];
    },
  };
}
