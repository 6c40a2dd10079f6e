/** The arguments of the tasks, which ../cpu.ts writes by name. A `usize` is the address of an f32 array of ../types.ts. */

@unmanaged
export class ChangeJob {
  stride: u32;
  conditions: u32;
  samples: u32;
  levels: u32;
  kinds: u32;
  walkLevels: u32;
  walkErrors: u32;
  taskRows: u32;
  /** Per thread, `scratchBytes` apart: three vectors for each condition, two for each kind, and one for each sample. */
  scratch: usize;
  scratchBytes: u32;
  counts: usize;
  librarySizes: usize;
  starts: usize;
  estimates: usize;
  noises: usize;
  spreads: usize;
  bands: usize;
  sizes: usize;
  saturated: usize;
  means: usize;
  variances: usize;
  precisions: usize;
  baseline: usize;

  // From a request.
  key0: u32;
  key1: u32;
  state: usize;
  logLevelWeights: usize;
  cumulative: usize;
  logKindWeights: usize;
}

@unmanaged
export class RateJob {
  stride: u32;
  conditions: u32;
  atoms: u32;
  taskRows: u32;
  /** Per thread, `scratchBytes` apart: an f32 for each atom. */
  scratch: usize;
  scratchBytes: u32;
  totals: usize;
  exposures: usize;

  // From a request.
  key0: u32;
  key1: u32;
  state: usize;
  rates: usize;
  logWeights: usize;
  logTieOdds: usize;
}
