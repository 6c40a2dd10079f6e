/** Student columns on the device: normal ones, with the further fields of `layout.ts`. */
import { layOut, roundUp, shifted, sum } from '../../math/arrays.js';
import { clamp, type DevicePart } from '../device.js';
import { MOST_UNROLLED, normalDevice, ROOT_HALF_LOG2E } from '../normal/device.js';
import { isFull, type NormalPart, normalSums, responsesOf } from '../normal/part.js';
import { studentRecord, studentSums } from './layout.js';

/** The sums of a panel that follow the normal ones. With gaps, each column's observed cells come after them. */
const OWN_SUMS = layOut({ logKernel: 2, slope: 1, weight: 1 });
/** The normal code's squares are this many times d². */
const SQUARE_UNIT = ROOT_HALF_LOG2E ** 2;

export function studentDevice(part: NormalPart): DevicePart {
  const columns = part.columns.length;
  const [record, layout] = [studentRecord(part), studentSums(part)];
  // One column under a full covariance has gaps only in steps that the host takes.
  const gaps = !isFull(part) && part.columns.some((column) => column.includes(NaN));
  const normal = normalDevice(part, { ownSums: (width) => OWN_SUMS.size + (gaps ? width : 0), byColumn: gaps });
  const { width, ownSumsAt } = normal.values;
  const { observed } = normalSums(part);
  const gapWords = gaps ? roundUp(columns + 1, 4) : 0;
  const at = layOut({
    normal: normal.recordWords,
    tail: 4,
    rounding: gapWords,
    gapConstants: gapWords,
    gapSlopes: gapWords,
  });

  return {
    ...normal,
    shaders: 'student',
    values: {
      ...normal.values,
      responses: responsesOf(part),
      gapped: gaps,
      heldVectors: columns <= MOST_UNROLLED ? at.rounding / 4 : 0,
      record: {
        tail: at.tail / 4,
        rounding: at.rounding / 4,
        gapConstants: at.gapConstants / 4,
        gapSlopes: at.gapSlopes / 4,
      },
      sums: shifted(OWN_SUMS, ownSumsAt),
      cellsAt: ownSumsAt + OWN_SUMS.size,
    },
    recordWords: at.size,
    work: normal.work + 25,
    // A gamma variate takes one attempt, and seldom two.
    rowLoops: 2 + normal.densityLoops,

    packRecord(atoms, from, target, to, coefficients) {
      const freedom = atoms[from + record.freedom];
      const rounding = atoms.subarray(from + record.rounding, from + record.rounding + columns);
      target.set(
        [1 / (freedom * SQUARE_UNIT), freedom / 2, gaps ? 0 : clamp(sum(rounding) * SQUARE_UNIT, 1e30)],
        to + at.tail,
      );
      for (let i = 0; gaps && i <= columns; i++) {
        if (i < columns) target[to + at.rounding + i] = clamp(rounding[i] * SQUARE_UNIT, 1e30);
        target[to + at.gapConstants + i] = atoms[from + record.gapConstants + i];
        target[to + at.gapSlopes + i] = atoms[from + record.gapSlopes + i];
      }
      return normal.packRecord(atoms, from, target, to, coefficients) + atoms[from + record.constant];
    },

    unpack(total, count, sums, to) {
      normal.unpack(total, count, sums, to);
      const own = (index: number): number => total(ownSumsAt + index);
      sums[to + layout.logKernel] = own(OWN_SUMS.logKernel) + own(OWN_SUMS.logKernel + 1);
      sums[to + layout.slope] = own(OWN_SUMS.slope);
      if (isFull(part)) return void (sums[to + layout.further] = own(OWN_SUMS.weight));
      for (let i = 0; i < columns; i++) {
        sums[to + layout.further + i] = gaps
          ? own(Math.floor(i / width) * normal.panelSums + OWN_SUMS.size + (i % width))
          : count;
        if (!gaps) sums[to + observed + i] = own(OWN_SUMS.weight);
      }
    },
  };
}
