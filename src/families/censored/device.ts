/** Normal columns with holes on the device. */
import { range, roundUp, sum } from '../../math/arrays.js';
import { LOG_TWO_PI } from '../../math/special.js';
import { deviceLog, type DevicePart, LARGEST_LOCATION } from '../device.js';
import { normalDevice } from '../normal/device.js';
import { isFull, type NormalPart, normalRecord, normalSums } from '../normal/part.js';
import { isCensored, NO_HOLE, soleHoles } from './holes.js';

/** Under a diagonal covariance, a censored cell has its side times this in place of its low part. */
const SIDE_MARK = 2 ** 40;

export function censoredDevice(part: NormalPart): DevicePart {
  const columns = part.columns.length;
  const diagonal = !isFull(part) || columns === 1;
  const record = normalRecord(part);
  const excessAt = normalSums(part).size;
  const normal = normalDevice(part, { ownSums: () => 1, byColumn: true });
  const { frames, panels, panelSums } = normal;
  const holes = isFull(part) ? soleHoles(part) : null;
  const holeAt = roundUp(normal.rowWords, 4);
  /** What the device adds to the logarithm of a hole's precision root to give its share of the log density. */
  const holeConstant = (column: number): number => LOG_TWO_PI / 2 + Math.log(frames[column].scale);

  return {
    ...normal,
    shaders: 'censored',
    values: {
      ...normal.values,
      holes: !diagonal,
      filled: true,
      sideMark: `${SIDE_MARK}f`,
      holeVector: holeAt / 4,
      ownRecord: normal.recordWords / 4,
      heldVectors: !diagonal && normal.values.unrolled ? normal.recordWords / 4 : 0,
    },
    // Under a full covariance, a further vector holds the hole's column, its side, and its constant.
    rowWords: diagonal ? normal.rowWords : holeAt + 4,
    // Under a diagonal one, each column has a vector with its term for rounded values, and its constant.
    recordWords: normal.recordWords + (diagonal ? 4 * columns : 0),
    work: diagonal ? normal.work + 50 * columns : 2 * normal.work + 60,
    rowLoops: normal.densityLoops,

    packRow(row, target, at) {
      normal.packRow(row, target, at);
      const hole = holes?.[row] ?? NO_HOLE;
      // Under a full covariance, a missing cell is one that is at least minus infinity.
      const missing = hole >= 0 && !isCensored(part, hole, row);
      if (missing) target[at + 2 * hole] = -LARGEST_LOCATION;
      const sideOf = (column: number): number => (missing ? 1 : part.extras[column][row]);
      if (!diagonal) return target.set(hole < 0 ? [NO_HOLE] : [hole, sideOf(hole), holeConstant(hole)], at + holeAt);
      for (let i = 0; i < columns; i++)
        if (missing || isCensored(part, i, row)) target[at + 2 * i + 1] = sideOf(i) * SIDE_MARK;
    },

    packRecord(atoms, from, target, at, coefficients) {
      for (let i = 0; diagonal && i < columns; i++) {
        const rounding = atoms[from + record.logScale + i] - Math.log(atoms[from + record.whiten + i]) + LOG_TWO_PI / 2;
        target.set([deviceLog(rounding), holeConstant(i)], at + normal.recordWords + 4 * i);
      }
      return normal.packRecord(atoms, from, target, at, coefficients);
    },

    unpack(total, count, sums, at) {
      normal.unpack(total, count, sums, at);
      sums[at + excessAt] = sum(
        range(diagonal ? panels : 1).map((panel) => total(panel * panelSums + normal.values.ownSumsAt)),
      );
    },
  };
}
