/** Brings rows into the tile. */
import { Field } from './fields';
import { Job, NARROW, Tile, WIDE } from './job';
import { Lanes } from './powers';

/** Copies the tile's rows of a column. A run of rows is copied in whole vectors, for which the data has room. */
function fetch<T>(target: usize, column: usize, isRun: bool): void {
  const rows = Tile.rows;
  const count = Tile.count;
  if (isRun) {
    const source = column + sizeof<T>() * load<u32>(rows);
    for (let at: usize = 0, end = sizeof<T>() * count; at < end; at += 32) {
      v128.store(target + at, v128.load(source + at));
      v128.store(target + at, v128.load(source + at, 16), 16);
    }
  } else {
    for (let i: u32 = 0; i < count; i++)
      store<T>(target + sizeof<T>() * i, load<T>(column + sizeof<T>() * load<u32>(rows + 4 * i)));
  }
}

/** Writes a normal column less `origin`, rounded to f32 only after the subtraction. */
export function subtractExactly(target: usize, column: u32, origin: f64): void {
  const origins = f64x2.splat(origin);
  let source = Tile.values + WIDE * column;
  for (const end = target + Tile.span; target < end; target += 16, source += 32)
    v128.store(target, Lanes.narrow(f64x2.sub(v128.load(source), origins), f64x2.sub(v128.load(source, 16), origins)));
}

/** Entry (j, k) of a unit's scatter matrix. */
export function scatter(row: u32, j: u32, k: u32): f64 {
  const high = max(j, k);
  return Tile.value(1 + Job.word(Field.measures) + (high * (high + 1)) / 2 + min(j, k), row);
}

/** Entry j of the group's (1, −β). */
function contrast(j: u32): f64 {
  return j ? -load<f64>(Job.word(Field.coefficients) + 8 * (Tile.group * (Job.word(Field.measures) - 1) + j - 1)) : 1;
}

/** A unit's sum of products of variable j with y − xᵀβ, both about their means. */
export function scatterWithResidual(row: u32, j: u32): f64 {
  let total: f64 = 0;
  for (let k: u32 = 0; k < Job.word(Field.measures); k++) total += scatter(row, j, k) * contrast(k);
  return total;
}

function takeResiduals(): void {
  for (let row: u32 = 0; row < Tile.count; row++) {
    let residual: f64 = 0;
    let within: f64 = 0;
    for (let j: u32 = 0; j < Job.word(Field.measures); j++) {
      residual += contrast(j) * Tile.value(1 + j, row);
      within += contrast(j) * scatterWithResidual(row, j);
    }
    store<f64>(Tile.residual + 8 * row, residual);
    store<f64>(Tile.within + 8 * row, max(within, 0));
  }
}

/** Loads the first `count` rows of `Tile.rows`, which rise. */
export function loadTile(count: u32): void {
  Tile.count = count;
  Tile.span = 4 * ((count + 15) & ~15);
  const rows = Job.word(Field.rows);
  const isRun = load<u32>(Tile.rows + 4 * (count - 1)) - load<u32>(Tile.rows) == count - 1;
  for (let j: u32 = 0; j < Job.word(Field.valueColumns); j++)
    fetch<f64>(Tile.values + WIDE * j, Job.word(Field.values) + 8 * rows * j, isRun);
  for (let j: u32 = 0; j < Job.word(Field.categories); j++)
    fetch<i32>(Tile.codes + NARROW * j, Job.word(Field.codes) + 4 * rows * j, isRun);
  for (let j: u32 = 0; j < Job.word(Field.normal); j++)
    subtractExactly(Tile.centred + NARROW * j, j, load<f64>(Job.word(Field.centres) + 8 * j));
  if (Job.word(Field.measures)) takeResiduals();
}
