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
  const observed = 8 * Job.word(Field.observed);
  for (let at: usize = 0, end = Tile.count * 4; at < end; at += 4) {
    const slot = load<u32>(slots + at);
    const offset = load<f64>(values + 2 * at) - load<f64>(means + slot * recordBytes);
    if (isNaN(offset)) continue;
    const sums = first + slot * sumsBytes;
    add(sums, offset);
    add(sums + square, offset * offset);
    add(sums + observed, 1);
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

/** Returns the address of y − mean in f64, row by row. It takes the place of the f32 columns, whose work is done. */
function offsetsByRow(bytes: usize): usize {
  const slots = Tile.slots;
  const recordBytes = 8 * Job.word(Field.recordSize);
  for (let i: usize = 0, values = Tile.values; i < bytes; i += 8, values += WIDE) {
    const means = Job.word(Field.atoms) + i;
    for (let at: usize = 0, end = Tile.count * 4, target = Tile.centred + i; at < end; at += 4, target += bytes)
      store<f64>(target, load<f64>(values + 2 * at) - load<f64>(means + load<u32>(slots + at) * recordBytes));
  }
  return Tile.centred;
}

/** Takes the columns in pairs, and so the triangle in blocks of two by two. */
function addFull(): void {
  const bytes: usize = 8 * Job.word(Field.normal);
  const sumsBytes = 8 * Job.word(Field.sumsSize);
  const allSums = Tile.sums;
  let offsets = offsetsByRow(bytes);
  for (let at = Tile.slots, end = at + 4 * Tile.count; at < end; at += 4, offsets += bytes) {
    const sums = allSums + load<u32>(at) * sumsBytes;
    let upper = sums + bytes;
    let i: usize = 0;
    for (; i + 8 < bytes; i += 16) {
      const lower = upper + i + 8;
      const pair = v128.load(offsets + i);
      const first = v128.load64_splat(offsets + i);
      const second = v128.load64_splat(offsets + i, 8);
      for (let j: usize = 0; j < i; j += 16) {
        const earlier = v128.load(offsets + j);
        addPair(upper + j, f64x2.mul(first, earlier));
        addPair(lower + j, f64x2.mul(second, earlier));
      }
      addPair(sums + i, pair);
      add(upper + i, f64x2.extract_lane(f64x2.mul(first, first), 0));
      addPair(lower + i, f64x2.mul(second, pair));
      upper = lower + i + 16;
    }
    if (i == bytes) continue;
    const last = load<f64>(offsets + i);
    for (let j: usize = 0; j < i; j += 16) addPair(upper + j, f64x2.mul(f64x2.splat(last), v128.load(offsets + j)));
    add(sums + i, last);
    add(upper + i, last * last);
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
  if (Job.word(Field.full) && normal) addFull();
  else for (let column: u32 = 0; column < normal; column++) addDiagonal(column);
  addCounts();
  addCategories();
  if (Job.word(Field.measures)) addUnits();
}
