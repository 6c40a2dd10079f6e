/** One request on one set of rows, and the scratch memory that this thread has for it beside its tile. */
import { TILE } from '../../../../backends/cpu/assembly/sizes';
import { NARROW, Table, Tile } from '../../../../backends/cpu/assembly/tile';

/** What a pass needs to impute the gaps of one normal part. */
@unmanaged
export class GapJob {
  /** That part's number, and the first of its draws from the counter-based generator. */
  part: u32;
  firstDraw: u32;
  /** u32: each row's pattern, and for each pattern a flag for each of the part's columns. */
  patterns: usize;
  missing: usize;
  /** One f64: components whose log terms cannot reach this are pruned. */
  threshold: usize;
  /** For each thread and slot: room for a record, and for a square matrix. */
  scratch: usize;
}

/** A `usize` is the address of an array. */
@unmanaged
export class AllocationJob {
  table: Table;
  groups: u32;
  groupStart: usize;

  // The request, with the plan of an allocation or the two slots of a restricted pass.
  mode: u32;
  labels: usize;
  key0: u32;
  key1: u32;
  slots: u32;
  logWeights: usize;
  atoms: usize;
  coefficients: usize;
  /** 1 if each group has its own records and sums. */
  byGroup: u32;
  order: usize;
  heavy: usize;
  light: usize;
  logBound: usize;
  peaks: usize;
  gaps: GapJob;
  among0: u32;
  among1: u32;

  // The division into tasks. A chunk of rows is one task, and has its own results.
  chunks: u32;
  chunkRows: u32;
  /** Rows of `slots` counts. A chunk counts a group in row chunk + group, which no other chunk uses. */
  tallies: usize;
  /** Per chunk, `partialBytes` bytes: the sums, and then the log likelihood or log proposal. Sums by group have rows as the tallies do. */
  partials: usize;
  partialBytes: u32;
  /** Per thread, `scratchBytes` apart. */
  scratch: usize;
  scratchBytes: u32;
  /** How many jobs the call has, and the next of them. */
  jobs: u32;
  next: AllocationJob;

  /** In the tile's group. */
  @inline logWeight(slot: u32): f64 {
    return load<f64>(this.logWeights + 8 * (Tile.group * this.slots + slot));
  }

  @inline firstRow(group: u32): u32 {
    return load<u32>(this.groupStart + 4 * group);
  }

  /** Chunks start where a group's tiles do. */
  chunkStart(chunk: u32): u32 {
    const row = chunk * this.chunkRows;
    return row >= this.table.rows ? this.table.rows : row - ((row - this.firstRow(this.groupOf(row))) % TILE);
  }

  /** The group that holds a row. */
  groupOf(row: u32): u32 {
    let low: u32 = 0;
    for (let high = this.groups - 1; low < high;) {
      const middle = (low + high + 1) >> 1;
      if (this.firstRow(middle) <= row) low = middle;
      else high = middle - 1;
    }
    return low;
  }
}

export class Work {
  static job: AllocationJob = changetype<AllocationJob>(0);
  static thread: u32;
  /** Where the group's counts go. */
  static tallies: usize;
  /** f32: a row's largest log₂ term, the sum of its terms, and its threshold among them. */
  static top: usize;
  static total: usize;
  static threshold: usize;
  /** u32: the rows that f32 could not decide. */
  static doubtful: usize;
  static doubts: u32;
  /** f64: a number per slot. */
  static perSlot: usize;
  /** For the heavy components. f64: each one's greatest log term in the tile, and in a run of tiles. u16: the slots that are not pruned. */
  static bounds: usize;
  static runBounds: usize;
  static kept: usize;
  /** Room for `Tile.derived`. */
  static derived: usize;
  /** f32: a column per heavy component. */
  static terms: usize;

  /** Lays the tile and these columns out from `address`, and returns their end. */
  static place(table: Table, slots: u32, address: usize): usize {
    Work.top = Tile.place(table, address);
    Work.total = Work.top + NARROW;
    Work.threshold = Work.total + NARROW;
    Work.doubtful = Work.threshold + NARROW;
    Work.perSlot = Work.doubtful + NARROW;
    Work.bounds = Work.perSlot + 8 * slots;
    Work.runBounds = Work.bounds + 8 * slots;
    Work.kept = Work.runBounds + 8 * slots;
    Work.derived = (Work.kept + 2 * slots + 63) & ~63;
    Work.terms = (Work.derived + table.storesSums * slots * table.recordBytes + 63) & ~63;
    return Work.terms + NARROW * max(slots, 2);
  }
}
