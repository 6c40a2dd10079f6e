/** The rows in memory, and the tile of them that this thread is working on. Globals belong to one thread. */
import { TILE } from './sizes';

/** Bytes of a tile's column of 32-bit values and of f64 values. Padding spreads columns over the cache's sets. */
export const NARROW: usize = 4 * TILE + 64;
export const WIDE: usize = 8 * TILE + 64;

/** A set of rows, as ../rows.ts stores it. A `usize` is an address. */
@unmanaged
export class Table {
  rows: u32;
  /** The f64 and the i32 columns of all parts, one after the other. */
  values: usize;
  valueColumns: u32;
  codes: usize;
  codeColumns: u32;
  /** u32: each row's number in the counter-based generator. If this is zero, that is its index. */
  counters: usize;
  /** The scratch columns of all parts. */
  narrowColumns: u32;
  wideColumns: u32;
  /** Of one slot. */
  recordBytes: u32;
  sumsBytes: u32;
  firstPart: Part;
  /** Whether its only part is to use `addDirectTerms` and `addDirectSums`. */
  direct: u32;
  /** Zero, or a `Tile.box` for each tile, `boxBytes` apart. With `storesSums`, each is followed by its rows' sums about its centre. */
  boxes: usize;
  boxBytes: u32;
  storesSums: u32;
}

/** The columns of one family. */
@unmanaged
export class Part {
  family: u32;
  columns: u32;
  /** Its first column of each kind in the tile. */
  firstValue: u32;
  firstCode: u32;
  firstNarrow: u32;
  firstWide: u32;
  /** Where its values start in a slot's record and sums. */
  recordBytes: u32;
  sumsBytes: u32;
  /** The first of its draws from the counter-based generator. */
  firstDraw: u32;
  /** The family's own. */
  settings: usize;
  next: Part;

  @inline values(column: u32): usize {
    return Tile.values + Tile.stride * (this.firstValue + column);
  }

  @inline value(column: u32, row: u32): f64 {
    return load<f64>(this.values(column) + 8 * row);
  }

  @inline codes(column: u32): usize {
    return Tile.codes + NARROW * (this.firstCode + column);
  }

  @inline narrow(column: u32): usize {
    return Tile.narrow + NARROW * (this.firstNarrow + column);
  }

  @inline wide(column: u32): usize {
    return Tile.wide + WIDE * (this.firstWide + column);
  }

  /** The centres of its columns in the tile's box, and half their widths. */
  @inline centres(): usize {
    return Tile.box + 8 * this.firstValue;
  }

  @inline halves(): usize {
    return this.centres() + 8 * Tile.table.valueColumns;
  }

  @inline record(slot: u32): usize {
    return Tile.atoms + slot * Tile.table.recordBytes + this.recordBytes;
  }

  @inline sums(slot: u32): usize {
    return Tile.sums + slot * Tile.table.sumsBytes + this.sumsBytes;
  }
}

/** Up to TILE rows of one group, and the addresses of their columns. Entries past `count` hold anything. */
export class Tile {
  static table: Table = changetype<Table>(0);
  /** f64: a record per slot, and the coefficients that all slots share. */
  static atoms: usize;
  static coefficients: usize;
  /** Zero, or room that is laid out as `atoms` and starts clear. While those stay, a part may keep there what it makes of its records. */
  static derived: usize;
  /** f64: where the slots' sums go. */
  static sums: usize;
  /** The key of the rows' latent variables. */
  static key0: u32;
  static key1: u32;

  static group: u32;
  static count: u32;
  /** f64: a centre for each of the table's value columns, then half its width, which is infinite if a cell is missing. */
  static box: usize;
  static spareBox: usize;
  /** Bytes of a 32-bit column that vector loops cover: `count` rounded up to 16 rows. */
  static span: usize;
  /** u32: each row's index, its number in the generator, and its slot. */
  static rows: usize;
  static counters: usize;
  static slots: usize;
  /** Copies of the table's columns, and the parts' scratch columns. */
  static codes: usize;
  static valueCopies: usize;
  static narrow: usize;
  static wide: usize;
  /** The f64 columns, `stride` bytes apart: their copies, or for a run of plain normal rows the table's own. */
  static values: usize;
  static stride: usize;
  /** For any part's use within one call: an f64 column, and room for a record. */
  static spare: usize;
  static spareRecord: usize;

  /** Lays the columns of a table's tile out from `address`, and returns their end. */
  static place(table: Table, address: usize): usize {
    Tile.table = table;
    Tile.rows = address;
    Tile.counters = table.counters ? Tile.rows + NARROW : Tile.rows;
    Tile.slots = Tile.counters + NARROW;
    Tile.codes = Tile.slots + NARROW;
    Tile.narrow = Tile.codes + NARROW * table.codeColumns;
    Tile.valueCopies = Tile.narrow + NARROW * table.narrowColumns;
    Tile.wide = Tile.valueCopies + WIDE * table.valueColumns;
    Tile.spare = Tile.wide + WIDE * table.wideColumns;
    Tile.spareBox = Tile.spare + WIDE;
    Tile.spareRecord = Tile.spareBox + 16 * table.valueColumns;
    return (Tile.spareRecord + table.recordBytes + 63) & ~63;
  }

  @inline static slot(row: u32): u32 {
    return load<u32>(Tile.slots + 4 * row);
  }
}
