/** Negative binomial columns on the device. A row holds its counts, then its exposure and its `logPeaks`. */
import { layOut } from '../../math/arrays.js';
import { type CountPart, exposureOf, exposureUnit, logPeaks } from '../counts.js';
import { deviceLog, type DevicePart } from '../device.js';
import { COUNT_RECORD, COUNT_SUMS } from './likelihood.js';

/** The columns of a panel in the reduction. */
const BAND = 4;
/** A column's sums, with the log kernel in two parts. */
const PANEL = layOut({ logKernel: 2, observed: 1, events: 1, exposure: 1, slope: 1, squaredSlope: 1 });
/** Keeps the quotients of the density finite in f32. */
const bounded = (value: number): number => Math.max(1e-15, Math.min(1e18, value));

export function negativeBinomialDevice(part: CountPart): DevicePart {
  const columns = part.columns.length;
  const [exposure, unit, peaks] = [exposureOf(part), exposureUnit(part), logPeaks(part)];
  const width = Math.min(columns, BAND);
  const panels = Math.ceil(columns / width);
  return {
    shaders: 'negative-binomial',
    sharesLoads: true,
    values: { columns, width, sums: PANEL },
    rowWords: columns + 2,
    recordWords: 4 * columns,
    panels,
    panelSums: width * PANEL.size,
    totals: panels * width * PANEL.size,
    work: 90 * columns,
    densityLoops: 0,
    rowLoops: 0,
    logShift: 0,

    packRow(row, target, at) {
      for (let i = 0; i < columns; i++) target[at + i] = Number.isNaN(part.columns[i][row]) ? -1 : part.columns[i][row];
      target[at + columns] = bounded(exposure ? exposure[row] / unit || 1 : 1);
      target[at + columns + 1] = deviceLog(peaks[row]);
    },

    packRecord(atoms, from, target, at) {
      const { rate, shape, stirling, stirlingSlope } = COUNT_RECORD;
      for (let i = 0, own = from; i < columns; i++, own += COUNT_RECORD.size)
        target.set(
          [bounded(atoms[own + rate] * unit), atoms[own + shape], atoms[own + stirling], atoms[own + stirlingSlope]],
          at + 4 * i,
        );
      return 0;
    },

    unpack(total, _count, sums, at) {
      for (let i = 0, from = 0; i < columns; i++, from += PANEL.size, at += COUNT_SUMS.size) {
        for (const name of ['observed', 'events', 'exposure', 'slope', 'squaredSlope'] as const)
          sums[at + COUNT_SUMS[name]] = total(from + PANEL[name]);
        sums[at + COUNT_SUMS.exposure] *= unit;
        sums[at + COUNT_SUMS.logKernel] = total(from + PANEL.logKernel) + total(from + PANEL.logKernel + 1);
      }
    },
  };
}
