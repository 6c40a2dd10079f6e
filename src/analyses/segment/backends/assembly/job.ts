import { Table } from '../../../../backends/cpu/assembly/tile';

/** The argument of every task. ../cpu.ts writes these fields by name. A `usize` is an array's address. */
@unmanaged
export class PathJob {
  steps: u32;
  slots: u32;
  stride: u32;
  blockLength: u32;
  blocksPerTask: u32;
  table: Table;
  marks: usize;
  /** u32, per step. It is 0 without weights. */
  copies: usize;
  labels: usize;
  outcomes: usize;
  /** Per thread, `scratchBytes` apart. */
  scratch: usize;
  scratchBytes: u32;

  // From a request.
  key0: u32;
  key1: u32;
  shift: u32;
  blocks: u32;
  transitions: usize;
  atoms: usize;
  hostDensities: usize;
}

/** As in ../floors.ts. */
export const LOG2_FLOOR: f32 = -40;
export const FLOOR: f32 = 1.0 / 1099511627776.0;
export const FAILED: u32 = 0;
export const CLEAN: u32 = 1;
export const RAISED: u32 = 2;
