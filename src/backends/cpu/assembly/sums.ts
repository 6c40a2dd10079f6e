/** Adds the tile's rows to the counts and the f64 sums of their slots (see `sumsLayout`). */
import { Field } from './fields';
import { Job, NARROW, Tile, WIDE } from './job';
import { scatter, scatterWithResidual } from './tile';

function add(address: usize, value: f64): void {
  store<f64>(address, load<f64>(address) + value);
}

function addPair(address: usize, pair: v128): void {
  v128.store(address, f64x2.add(v128.load(address), pair));
}

function addDiagonal(column: u32): void {
  const values = Tile.values + WIDE * column;
  const slots = Tile.slots;
  const means = Job.word(Field.atoms) + 8 * column;
  const recordBytes = 8 * Job.word(Field.recordSize);
  const sumsBytes = 8 * Job.word(Field.sumsSize);
  const first = Tile.sums + 8 * column;
  const square = 8 * Job.word(Field.square);
  const observed = Job.word(Field.full) ? 0 : 8 * Job.word(Field.observed);
  for (let at: usize = 0, end = Tile.count * 4; at < end; at += 4) {
    const slot = load<u32>(slots + at);
    const offset = load<f64>(values + 2 * at) - load<f64>(means + slot * recordBytes);
    if (isNaN(offset)) continue;
    const sums = first + slot * sumsBytes;
    add(sums, offset);
    add(sums + square, offset * offset);
    if (observed) add(sums + observed, 1);
  }
}

/** One normal column and nothing else, with its counts in the same pass. */
function addUnivariate(): void {
  const values = Tile.values;
  const slots = Tile.slots;
  const atoms = Job.word(Field.atoms);
  const sums = Tile.sums;
  const tallies = Tile.tallies;
  for (let at: usize = 0, end = Tile.count * 4; at < end; at += 4) {
    const slot = load<u32>(slots + at);
    const offset = load<f64>(values + 2 * at) - load<f64>(atoms + 24 * slot);
    store<u32>(tallies + 4 * slot, load<u32>(tallies + 4 * slot) + 1);
    add(sums + 16 * slot, offset);
    add(sums + 16 * slot + 8, offset * offset);
  }
}

function addFull(): void {
  const bytes: usize = 8 * Job.word(Field.normal);
  const offsets = Tile.record;
  for (let row: u32 = 0; row < Tile.count; row++) {
    const slot = load<u32>(Tile.slots + 4 * row);
    const means = Job.record(slot);
    const sums = Tile.sums + 8 * slot * Job.word(Field.sumsSize);
    for (let i: usize = 0, cell = Tile.values + 8 * row; i < bytes; i += 8, cell += WIDE) {
      const offset = load<f64>(cell) - load<f64>(means + i);
      store<f64>(offsets + i, offset);
      add(sums + i, offset);
    }
    let square = sums + bytes;
    for (let i: usize = 0; i < bytes; i += 8, square += i) {
      const offset = v128.load64_splat(offsets + i);
      let j: usize = 0;
      for (; j < i; j += 16) addPair(square + j, f64x2.mul(offset, v128.load(offsets + j)));
      if (j == i) add(square + j, load<f64>(offsets + i) * load<f64>(offsets + i));
    }
  }
}

function sumsOf(row: u32, field: Field, index: u32): usize {
  return Tile.sums + 8 * (load<u32>(Tile.slots + 4 * row) * Job.word(Field.sumsSize) + Job.word(field) + index);
}

function addCounts(): void {
  const normal = Job.word(Field.normal);
  const counts = Job.word(Field.counts);
  for (let j: u32 = 0; j < counts; j++) {
    for (let row: u32 = 0; row < Tile.count; row++) {
      const y = Tile.value(normal + j, row);
      if (isNaN(y)) continue;
      add(sumsOf(row, Field.events, j), y);
      add(sumsOf(row, Field.exposure, j), Tile.value(normal + counts, row));
    }
  }
}

function addCategories(): void {
  const slots = Tile.slots;
  const sumsBytes = 8 * Job.word(Field.sumsSize);
  let first = Tile.sums + 8 * Job.word(Field.level);
  for (let j: u32 = 0; j < Job.word(Field.categories); j++) {
    for (let at: usize = 0, end = Tile.count * 4, codes = Tile.codes + NARROW * j; at < end; at += 4) {
      const code = load<i32>(codes + at);
      if (code >= 0) add(first + load<u32>(slots + at) * sumsBytes + 8 * code, 1);
    }
    first += 8 * load<u32>(Job.word(Field.levels) + 4 * j);
  }
}

function addUnits(): void {
  const measures = Job.word(Field.measures);
  for (let row: u32 = 0; row < Tile.count; row++) {
    const sums = sumsOf(row, Field.unit, Tile.group * Job.word(Field.unitSize));
    const size = Tile.value(0, row);
    const record = Job.record(load<u32>(Tile.slots + 4 * row));
    const error = load<f64>(Tile.residual + 8 * row) - Job.parameter(record, Field.intercept);
    let product = sums + 8 * (1 + measures);
    add(sums, size);
    for (let j: u32 = 0; j < measures; j++) {
      const total = size * (j ? Tile.value(1 + j, row) : error);
      add(sums + 8 * (1 + j), total);
      add(product, total * error + (j ? scatterWithResidual(row, j) : load<f64>(Tile.within + 8 * row)));
      for (let k: u32 = 1; k <= j; k++) add(product + 8 * k, total * Tile.value(1 + k, row) + scatter(row, j, k));
      product += 8 * (j + 1);
    }
  }
}

export function addSums(): void {
  if (Job.isUnivariate() && Job.word(Field.full)) return addUnivariate();
  const tallies = Tile.tallies;
  for (let at = Tile.slots, end = at + 4 * Tile.count; at < end; at += 4) {
    const tally = tallies + 4 * load<u32>(at);
    store<u32>(tally, load<u32>(tally) + 1);
  }
  const normal = Job.word(Field.normal);
  if (Job.word(Field.full) && normal > 1) addFull();
  else for (let column: u32 = 0; column < normal; column++) addDiagonal(column);
  addCounts();
  addCategories();
  if (Job.word(Field.measures)) addUnits();
}
