/** One row at a time in f64: for step 2 of the plan, and for the rows that f32 cannot decide. */
import { Counter } from '../../../../backends/cpu/assembly/counter';
import { Field } from '../../../../backends/cpu/assembly/fields';
import { Job, Tile, WIDE } from '../../../../backends/cpu/assembly/job';

export function logUnitScale(precision: f64): f64 {
  return 0.5 * Math.log(precision / (2 * Math.PI));
}

/** log π K of a row of the tile, as kernels/layout.ts defines it. */
export function logTerm(row: u32, slot: u32): f64 {
  const record = Job.record(slot);
  const normal = Job.word(Field.normal);
  const counts = Job.word(Field.counts);
  let total = Job.logWeight(slot);
  const values = Tile.values + 8 * row;
  const offsets = Tile.record;
  const isFull = Job.word(Field.full) != 0;
  const logScales = record + 8 * Job.word(Field.logScale);
  let entry = record + 8 * Job.word(Field.whiten);
  for (let i: usize = 0; i < normal; i++) {
    const offset = load<f64>(values + WIDE * i) - load<f64>(record + 8 * i);
    let z: f64 = 0;
    if (isFull) {
      store<f64>(offsets + 8 * i, offset);
      for (let at = offsets, end = at + 8 * i; at < end; at += 8, entry += 8) z += load<f64>(entry) * load<f64>(at);
    }
    z += load<f64>(entry) * offset;
    entry += 8;
    if (!isNaN(offset)) total += load<f64>(logScales + 8 * i) - 0.5 * z * z;
  }
  if (counts) total += Tile.value(normal + counts + 1, row);
  for (let j: u32 = 0; j < counts; j++) {
    const y = Tile.value(normal + j, row);
    const rate = Job.parameter(record, Field.rate, j);
    if (!isNaN(y)) total += (y ? y * Math.log(rate) : 0) - Tile.value(normal + counts, row) * rate;
  }
  for (let j: u32 = 0, first: u32 = 0; j < Job.word(Field.categories); j++) {
    if (Tile.code(j, row) >= 0) total += Job.parameter(record, Field.logProbability, first + Tile.code(j, row));
    first += load<u32>(Job.word(Field.levels) + 4 * j);
  }
  if (Job.word(Field.measures)) {
    const size = Tile.value(0, row);
    const precision = Job.parameter(record, Field.precision);
    const error = load<f64>(Tile.residual + 8 * row) - Job.parameter(record, Field.intercept);
    total +=
      size * logUnitScale(precision) - 0.5 * precision * (load<f64>(Tile.within + 8 * row) + size * error * error);
  }
  // The floor keeps an impossible row from turning sums into NaN.
  return total > -1e300 ? total : -1e300;
}

export function rowUniform(row: u32, draw: u32): f64 {
  return Counter.uniform(Job.word(Field.key0), Job.word(Field.key1), load<u32>(Tile.rows + 4 * row), draw);
}

/** log(1 + exp(x)). */
export function softPlus(x: f64): f64 {
  return max(x, 0) + Math.log1p(Math.exp(-abs(x)));
}

/** Puts the shares of the terms `from` … `to` − 1 of `order` in their sum into `Tile.perSlot`. Returns the log sum. */
function takeShares(row: u32, order: usize, from: u32, to: u32): f64 {
  const shares = Tile.perSlot;
  let top = -Infinity;
  for (let k = from; k < to; k++) {
    const term = logTerm(row, load<u16>(order + 2 * k));
    store<f64>(shares + 8 * k, term);
    if (term > top) top = term;
  }
  let total: f64 = 0;
  for (let k = from; k < to; k++) {
    const excess = load<f64>(shares + 8 * k) - top;
    const term = excess < -60 ? 0 : Math.exp(excess);
    store<f64>(shares + 8 * k, term);
    total += term;
  }
  for (let k = from; k < to; k++) store<f64>(shares + 8 * k, load<f64>(shares + 8 * k) / total);
  return top + Math.log(total);
}

/** Gives the row the slot whose share holds `uniform`. */
function pick(row: u32, order: usize, from: u32, to: u32, uniform: f64): void {
  let k = from;
  for (; k < to - 1; k++) {
    uniform -= load<f64>(Tile.perSlot + 8 * k);
    if (uniform < 0) break;
  }
  store<u32>(Tile.slots + 4 * row, load<u16>(order + 2 * k));
}

/** Draws a row's slot as backends/plan.ts lays down, and returns what it adds to the log likelihood. */
export function drawExactly(row: u32, order: usize, heavy: u32, light: u32, logBound: f64): f64 {
  const logHeavy = takeShares(row, order, 0, heavy);
  const slow = light ? 1 / (1 + Math.exp(logHeavy - logBound)) : 0;
  const first = rowUniform(row, 0);
  if (first >= slow) {
    pick(row, order, 0, heavy, (first - slow) / (1 - slow));
    return logHeavy;
  }
  const logLight = takeShares(row, order, heavy, heavy + light);
  const chance = 1 / (1 + Math.exp(logHeavy - logLight)) / slow;
  const second = rowUniform(row, 1);
  if (second < chance) pick(row, order, heavy, heavy + light, second / chance);
  else pick(row, order, 0, heavy, (second - chance) / (1 - chance));
  const logTotal = max(logHeavy, logLight) + softPlus(-abs(logHeavy - logLight));
  return logTotal + Math.exp(logHeavy - logBound) * softPlus(logLight - logHeavy);
}
