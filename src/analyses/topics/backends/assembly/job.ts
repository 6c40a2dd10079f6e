/** The argument of every task. ../cpu.ts writes these fields by name. A `usize` is an array's address. */
@unmanaged
export class TopicJob {
  // Fixed for a corpus.
  vocabularySize: u32;
  truncation: u32;
  documentStart: usize;
  words: usize;
  /** Word w's tokens are `positions[wordStart[w]]` up to `positions[wordStart[w + 1]]`. */
  wordStart: usize;
  positions: usize;
  /** Where each task's documents or words begin. */
  documentBlocks: usize;
  wordBlocks: usize;
  /** Where each block of words writes its new cells, and where each word's end. */
  blockOutput: usize;
  newEnd: usize;
  newSlots: usize;
  newCounts: usize;
  /** Per thread, `scratchBytes` apart. */
  scratch: usize;
  scratchBytes: u32;

  // From a request.
  labels: usize;
  wordKey0: u32;
  wordKey1: u32;
  tokenKey0: u32;
  tokenKey1: u32;
  active: u32;
  /** The number of columns, rounded up to a multiple of four. */
  stride: u32;
  slots: usize;
  columns: usize;
  priorCounts: usize;
  cellStart: usize;
  cellSlots: usize;
  shapes: usize;
  /** Per word: β, times the concentration unless there are masses. */
  background: usize;
  /** 0 for gamma jumps. */
  masses: usize;

  // Working arrays.
  cellJumps: usize;
  /** Words × stride. */
  phi: usize;
  /** Blocks of words × stride. */
  blockTotals: usize;
  /** Per column, 1 / total, or 0 if it is not active. */
  scales: usize;
  /** Per word, Σ prior count · φ. */
  priorMass: usize;
  /** Threads × stride. */
  tables: usize;
}

export class At {
  @inline static u32(array: usize, index: u32): u32 {
    return load<u32>(array + (index << 2));
  }

  @inline static u16(array: usize, index: u32): u32 {
    return load<u16>(array + (index << 1));
  }

  @inline static f32(array: usize, index: u32): f32 {
    return load<f32>(array + (index << 2));
  }
}
