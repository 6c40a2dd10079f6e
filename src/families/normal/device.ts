/** Normal columns on the device: centred, scaled, and held as pairs of f32. */
import { sum, vectorsFor } from '../../math/arrays.js';
import type { Frame } from '../../math/f32.js';
import { triangle } from '../../math/linear.js';
import {
  boundedFrame,
  clamp,
  deviceLog,
  type DevicePart,
  LARGEST_FACTOR,
  type ShaderValues,
  writePair,
} from '../device.js';
import { isFull, type NormalPart, normalRecord, normalSums } from './part.js';

/** Stands for a missing cell. */
const MISSING = 2 ** 60;
/** Folded into the whitening matrix, so that a term's logarithm to base 2 falls by z². */
export const ROOT_HALF_LOG2E = Math.sqrt(Math.LOG2E / 2);
/** The columns of a band in the reduction, and the most whose whitening is written out term by term. */
const BAND = 8;
export const MOST_UNROLLED = 12;

/** What a family that builds on normal columns asks for. */
interface Extension {
  /** Its own sums, which end each panel. */
  ownSums?: (width: number) => number;
  /** Whether to keep each column's log scale apart. By default, that is done for the columns with missing cells. */
  byColumn?: boolean;
}

export interface NormalDevice extends DevicePart {
  values: ShaderValues & { diagonal: boolean; gaps: boolean; width: number; unrolled: boolean; ownSumsAt: number };
  frames: Frame[];
}

export function normalDevice(part: NormalPart, { ownSums, byColumn }: Extension = {}): NormalDevice {
  const cells = part.columns;
  const columns = cells.length;
  const record = normalRecord(part);
  const layout = normalSums(part);
  const frames = cells.map(boundedFrame);
  const diagonal = !isFull(part) || columns === 1;
  // Under a full covariance, the host takes the rows with gaps.
  const hasGaps = cells.map((column) => diagonal && (byColumn ?? column.includes(NaN)));
  const gaps = hasGaps.includes(true);
  const unrolled = columns <= MOST_UNROLLED;
  const pairs = Math.ceil(columns / 2);
  const quads = vectorsFor(columns);
  const whitenVectors = unrolled ? vectorsFor(triangle(columns)) : 4 * triangle(quads);
  const width = Math.min(columns, BAND);
  const bands = Math.ceil(columns / width);
  const crossed = !diagonal && bands > 1;
  const panels = crossed ? triangle(bands) : bands;
  const ownSumsAt = width + (diagonal ? width * (gaps ? 2 : 1) : crossed ? width * width : triangle(width));
  const panelSums = ownSumsAt + (ownSums?.(width) ?? 0);
  // With gaps, rows would differ in their shift, so log densities stay in the data's units.
  const logShift = gaps ? 0 : sum(frames.map(({ scale }) => Math.log(scale)));

  const standard = (value: number, i: number): number => (value - frames[i].centre) / frames[i].scale;
  const factor = (whiten: number, j: number): number =>
    clamp(whiten * frames[j].scale * ROOT_HALF_LOG2E, LARGEST_FACTOR);
  /** Blocks are stored by rows, and each block by columns. */
  const whitenAt = (i: number, j: number): number =>
    unrolled ? triangle(i) + j : 16 * (triangle(i >> 2) + (j >> 2)) + 4 * (j % 4) + (i % 4);

  function productAt(i: number, j: number): number {
    const [a, b] = [Math.floor(i / width), Math.floor(j / width)];
    if (diagonal) return a * panelSums + width + (i % width);
    return (triangle(a) + b) * panelSums + width + (crossed ? (i % width) * width : triangle(i)) + (j % width);
  }

  return {
    shaders: 'normal',
    sharesLoads: true,
    frames,
    values: {
      ...{ columns, diagonal, gaps, unrolled, pairs, quads, whitenVectors, width, crossed, ownSumsAt },
      widthPairs: Math.ceil(width / 2),
      missing: `${MISSING}f`,
    },
    rowWords: 2 * columns,
    recordWords: 4 * (diagonal ? columns : pairs + whitenVectors),
    panels,
    panelSums,
    totals: panels * panelSums,
    work: 6 * columns + (diagonal ? 0 : triangle(columns)),
    densityLoops: diagonal || unrolled ? 0 : quads + 1,
    rowLoops: 0,
    logShift,

    packRow(row, target, at) {
      for (let i = 0; i < columns; i++) {
        if (Number.isNaN(cells[i][row])) target[at + 2 * i] = MISSING;
        else writePair(target, at + 2 * i, standard(cells[i][row], i));
      }
    },

    packRecord(atoms, from, target, at) {
      let constant = logShift;
      for (let i = 0; i < columns; i++) {
        const logScale = atoms[from + record.logScale + i];
        if (!hasGaps[i]) constant += logScale;
        writePair(target, at + (diagonal ? 4 : 2) * i, standard(atoms[from + record.mean + i], i));
        if (diagonal) {
          target[at + 4 * i + 2] = factor(atoms[from + record.whiten + i], i);
          target[at + 4 * i + 3] = hasGaps[i] ? deviceLog(logScale) : 0;
          continue;
        }
        for (let j = 0; j <= i; j++)
          target[at + 4 * pairs + whitenAt(i, j)] = factor(atoms[from + record.whiten + triangle(i) + j], j);
      }
      return constant;
    },

    unpack(total, count, sums, at) {
      for (let i = 0, product = at + layout.square; i < columns; i++) {
        const band = Math.floor(i / width);
        const offset = (crossed ? triangle(band) : band) * panelSums + (i % width);
        sums[at + layout.offset + i] = total(offset) * frames[i].scale;
        for (let j = diagonal ? i : 0; j <= i; j++)
          sums[product++] = total(productAt(i, j)) * frames[i].scale * frames[j].scale;
        if (!isFull(part)) sums[at + layout.observed + i] = gaps ? total(offset + 2 * width) : count;
      }
    },
  };
}
