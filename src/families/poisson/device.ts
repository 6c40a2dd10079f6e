/** Poisson columns on the device. A row also holds the largest log probability that its counts can have. */
import { poissonLogPeak } from '../../math/distributions.js';
import { type CountPart, exposureOf, exposureUnit } from '../counts.js';
import { deviceLog, type DevicePart, writePair } from '../device.js';
import { poissonSums } from './likelihood.js';

const BAND = 8;
/** Keeps the deviance's quotients finite. */
const SMALLEST_RATE = 1e-36;

export function poissonDevice(part: CountPart): DevicePart {
  const [counts, exposure] = [part.columns, exposureOf(part)];
  const columns = counts.length;
  const layout = poissonSums(part);
  const width = Math.min(columns, BAND);
  const panels = Math.ceil(columns / width);
  const unit = exposureUnit(part);

  return {
    shaders: 'poisson',
    sharesLoads: true,
    values: { columns, width },
    rowWords: 4 * columns + 1,
    recordWords: 4 * columns,
    panels,
    panelSums: 4 * width,
    totals: 4 * columns,
    work: 40 * columns,
    densityLoops: 0,
    rowLoops: 0,
    logShift: 0,

    packRow(row, target, at) {
      const exposed = (exposure ? exposure[row] : 1) / unit;
      let peak = 0;
      for (let i = 0; i < columns; i++) {
        const count = counts[i][row];
        // A cell of zeros has no exposure, and adds nothing.
        if (Number.isNaN(count)) continue;
        writePair(target, at + 4 * i, count && count / exposed);
        target[at + 4 * i + 2] = exposed;
        target[at + 4 * i + 3] = count;
        peak += poissonLogPeak(count);
      }
      target[at + 4 * columns] = deviceLog(peak);
    },

    packRecord(atoms, from, target, at) {
      for (let i = 0; i < columns; i++) writePair(target, at + 4 * i, Math.max(SMALLEST_RATE, atoms[from + i] * unit));
      return 0;
    },

    unpack(total, _count, sums, at) {
      for (let i = 0; i < columns; i++) {
        sums[at + layout.exposure + i] = (total(4 * i) + total(4 * i + 1)) * unit;
        sums[at + layout.events + i] = total(4 * i + 2) + total(4 * i + 3);
      }
    },
  };
}
