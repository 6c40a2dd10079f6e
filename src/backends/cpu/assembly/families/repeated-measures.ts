/** Units of repeated measures, in f64. The part's columns are each unit's moments. */
import { add, addWide } from '../columns';
import { Part, Tile } from '../tile';

@unmanaged
export class UnitSettings {
  measures: u32;
}

/** The scratch columns: a unit's mean of y − xᵀβ, and its sum of squares about that mean. */
const RESIDUAL: u32 = 0;
const WITHIN: u32 = 1;
/** In a record, after the intercept. */
const PRECISION: usize = 8;

function measuresOf(part: Part): u32 {
  return changetype<UnitSettings>(part.settings).measures;
}

function logUnitScale(precision: f64): f64 {
  return 0.5 * Math.log(precision / (2 * Math.PI));
}

/** Entry (j, k) of a unit's scatter matrix. */
function scatter(part: Part, row: u32, j: u32, k: u32): f64 {
  const high = max(j, k);
  return part.value(1 + measuresOf(part) + (high * (high + 1)) / 2 + min(j, k), row);
}

/** Entry j of the group's (1, −β). */
function contrast(part: Part, j: u32): f64 {
  return j ? -load<f64>(Tile.coefficients + 8 * (Tile.group * (measuresOf(part) - 1) + j - 1)) : 1;
}

/** A unit's sum of products of variable j with y − xᵀβ, both about their means. */
function scatterWithResidual(part: Part, row: u32, j: u32): f64 {
  let total: f64 = 0;
  for (let k: u32 = 0; k < measuresOf(part); k++) total += scatter(part, row, j, k) * contrast(part, k);
  return total;
}

export function prepare(part: Part): void {
  for (let row: u32 = 0; row < Tile.count; row++) {
    let residual: f64 = 0;
    let within: f64 = 0;
    for (let j: u32 = 0; j < measuresOf(part); j++) {
      residual += contrast(part, j) * part.value(1 + j, row);
      within += contrast(part, j) * scatterWithResidual(part, row, j);
    }
    store<f64>(part.wide(RESIDUAL) + 8 * row, residual);
    store<f64>(part.wide(WITHIN) + 8 * row, max(within, 0));
  }
}

export function addTerms(part: Part, record: usize, target: usize): void {
  const precision = load<f64>(record, PRECISION);
  const intercept = f64x2.splat(load<f64>(record));
  const logScale = f64x2.splat(logUnitScale(precision));
  const half = f64x2.splat(precision / 2);
  for (let at: usize = 0, end = Tile.span * 2; at < end; at += 16) {
    const size = v128.load(part.values(0) + at);
    const error = f64x2.sub(v128.load(part.wide(RESIDUAL) + at), intercept);
    const squares = f64x2.add(v128.load(part.wide(WITHIN) + at), f64x2.mul(size, f64x2.mul(error, error)));
    v128.store(Tile.spare + at, f64x2.sub(f64x2.mul(size, logScale), f64x2.mul(half, squares)));
  }
  addWide(target, Tile.spare);
}

export function addLogDensity(part: Part, record: usize, row: u32, total: f64): f64 {
  const size = part.value(0, row);
  const precision = load<f64>(record, PRECISION);
  const error = load<f64>(part.wide(RESIDUAL) + 8 * row) - load<f64>(record);
  total +=
    size * logUnitScale(precision) - 0.5 * precision * (load<f64>(part.wide(WITHIN) + 8 * row) + size * error * error);
  return total;
}

export function addSums(part: Part): void {
  const measures = measuresOf(part);
  const groupBytes = 4 * (measures + 1) * (measures + 2);
  for (let row: u32 = 0; row < Tile.count; row++) {
    const sums = part.sums(Tile.slot(row)) + Tile.group * groupBytes;
    const size = part.value(0, row);
    const record = part.record(Tile.slot(row));
    const error = load<f64>(part.wide(RESIDUAL) + 8 * row) - load<f64>(record);
    let product = sums + 8 * (1 + measures);
    add(sums, size);
    for (let j: u32 = 0; j < measures; j++) {
      const total = size * (j ? part.value(1 + j, row) : error);
      add(sums + 8 * (1 + j), total);
      add(product, total * error + (j ? scatterWithResidual(part, row, j) : load<f64>(part.wide(WITHIN) + 8 * row)));
      for (let k: u32 = 1; k <= j; k++) add(product + 8 * k, total * part.value(1 + k, row) + scatter(part, row, j, k));
      product += 8 * (j + 1);
    }
  }
}
