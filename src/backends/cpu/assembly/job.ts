/** The job that this thread is on, and its scratch memory. Globals belong to one thread. */
import { Field, TILE } from './fields';

/** Bytes of a tile's column of 32-bit values and of f64 values. Padding spreads columns over the cache's sets. */
export const NARROW: usize = 4 * TILE + 64;
export const WIDE: usize = 8 * TILE + 64;

export class Job {
  static address: usize;

  @inline static word(field: Field): u32 {
    return load<u32>(Job.address + 4 * field);
  }

  /** Whether a row is one normal column and nothing else. */
  @inline static isUnivariate(): bool {
    return Job.word(Field.normal) == 1 && Job.word(Field.recordSize) == 3;
  }

  @inline static record(slot: u32): usize {
    return Job.word(Field.atoms) + 8 * slot * Job.word(Field.recordSize);
  }

  /** Entry `index` of a field of a record. */
  @inline static parameter(record: usize, field: Field, index: u32 = 0): f64 {
    return load<f64>(record + 8 * (Job.word(field) + index));
  }

  @inline static logWeight(slot: u32): f64 {
    return load<f64>(Job.word(Field.logWeights) + 8 * (Tile.group * Job.word(Field.slots) + slot));
  }

  @inline static groupStart(group: u32): u32 {
    return load<u32>(Job.word(Field.groupStart) + 4 * group);
  }

  /** The group that holds a row. */
  static groupOf(row: u32): u32 {
    let low: u32 = 0;
    for (let high = Job.word(Field.groups) - 1; low < high;) {
      const middle = (low + high + 1) >> 1;
      if (Job.groupStart(middle) <= row) low = middle;
      else high = middle - 1;
    }
    return low;
  }
}

/** Up to TILE rows of one group, and the addresses of their columns. Entries past `count` hold anything. */
export class Tile {
  static group: u32;
  static count: u32;
  /** Bytes of a 32-bit column that vector loops cover: `count` rounded up to 16 rows. */
  static span: usize;
  /** Where the results go: the group's counts and the chunk's sums. */
  static tallies: usize;
  static sums: usize;

  /** u32: each row's index, and the slot that it gets. */
  static rows: usize;
  static slots: usize;
  /** f32: a row's largest log₂ term, the sum of its terms, and its threshold among them. */
  static top: usize;
  static total: usize;
  static threshold: usize;
  /** f32: normal columns less their centres, and less one component's means. */
  static centred: usize;
  static offsets: usize;
  /** Copies of the job's columns. */
  static codes: usize;
  static values: usize;
  /** f64: a unit's mean of y − xᵀβ, and its sum of squares about that mean. */
  static residual: usize;
  static within: usize;
  /** f64: a column to add up in. */
  static wide: usize;
  /** f64: room for a record, and for a number per slot. */
  static record: usize;
  static perSlot: usize;
  /** f32: a column per heavy component. */
  static terms: usize;

  /** Lays the columns out from `address`, and returns their end. */
  static place(address: usize): usize {
    Tile.rows = address;
    Tile.slots = Tile.rows + NARROW;
    Tile.top = Tile.slots + NARROW;
    Tile.total = Tile.top + NARROW;
    Tile.threshold = Tile.total + NARROW;
    Tile.centred = Tile.threshold + NARROW;
    Tile.offsets = Tile.centred + NARROW * Job.word(Field.normal);
    Tile.codes = Tile.offsets + NARROW * Job.word(Field.normal);
    Tile.values = Tile.codes + NARROW * Job.word(Field.categories);
    Tile.residual = Tile.values + WIDE * Job.word(Field.valueColumns);
    Tile.within = Tile.residual + WIDE;
    Tile.wide = Tile.within + WIDE;
    Tile.record = Tile.wide + WIDE;
    Tile.perSlot = Tile.record + 8 * Job.word(Field.recordSize);
    Tile.terms = (Tile.perSlot + 8 * Job.word(Field.slots) + 63) & ~63;
    return Tile.terms + NARROW * Job.word(Field.slots);
  }

  @inline static value(column: u32, row: u32): f64 {
    return load<f64>(Tile.values + WIDE * column + 8 * row);
  }

  @inline static code(column: u32, row: u32): i32 {
    return load<i32>(Tile.codes + NARROW * column + 4 * row);
  }
}
