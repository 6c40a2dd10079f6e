/** A part on a WebGPU device: how its cells and parameters become f32, and how its sums come back. */
import type { shaders } from '../generated/shaders.js';
import { type Frame, frameOf } from '../math/f32.js';
import type { Coefficients } from './types.js';

export interface ShaderValues {
  [name: string]: number | boolean | string | ShaderValues;
}

type FolderWith<Name, File extends string> = Name extends `families/${infer Folder}/${File}` ? Folder : never;

export interface DevicePart {
  /** Its folder in `shaders/families`, and what the files there are specialised with. */
  shaders: FolderWith<keyof typeof shaders, 'density'> & FolderWith<keyof typeof shaders, 'sums'>;
  values: ShaderValues;
  /** Whether the rows of a block share the loads of a record, so that large blocks pay. */
  sharesLoads: boolean;
  /** The f32 values that it takes in a row, and in a record. */
  rowWords: number;
  recordWords: number;
  /** The reduction has `panels` jobs of `panelSums` sums. A slot has `totals` totals, which start with those. */
  panels: number;
  panelSums: number;
  totals: number;
  /** Rough arithmetic for one density; loop iterations for one density, and for reading one row. */
  work: number;
  densityLoops: number;
  rowLoops: number;
  /** The device's log density of an average row exceeds that in the data's units by this. */
  logShift: number;

  packRow(row: number, target: Float32Array, at: number): void;
  /** The part's record starts at `atoms[from]`. Returns the constant of its log density, which joins the log weight. */
  packRecord(atoms: Float64Array, from: number, target: Float32Array, at: number, coefficients: Coefficients): number;
  /** For a part with coefficients: their f32 values over all groups. */
  coefficients?: { words: number; pack(coefficients: Coefficients, target: Float32Array, at: number): void };
  /** Converts the totals of `count` rows to the part's sums, which start at `at`; if they are by group, the group's do. */
  unpack(total: (index: number) => number, count: number, sums: Float64Array, at: number): void;
}

export const clamp = (value: number, limit: number): number => Math.max(-limit, Math.min(limit, value));

/** A natural logarithm as the device takes it: to base 2, and finite. */
export const deviceLog = (log: number): number => clamp(log * Math.LOG2E, 1e32);

/** Locations and reciprocal scales are capped so that their products are finite in f32. */
export const LARGEST_LOCATION = 2 ** 50;
export const LARGEST_FACTOR = 2 ** 60;

/** Writes two f32 values whose sum holds 48 bits of `value`. */
export function writePair(target: Float32Array, at: number, value: number): void {
  const capped = clamp(value, LARGEST_LOCATION);
  target[at] = capped;
  target[at + 1] = capped - target[at];
}

/** A frame in which even the farthest cell is well below `LARGEST_LOCATION`. */
export function boundedFrame(column: Float64Array): Frame {
  const { centre, scale } = frameOf(column);
  let reach = 0;
  for (let row = 0; row < column.length; row++)
    if (Math.abs(column[row] - centre) > reach) reach = Math.abs(column[row] - centre);
  return { centre, scale: Math.max(scale, 2 ** (Math.ceil(Math.log2(reach)) - 40)) };
}
