/**
 * Negative binomial columns, by the formula of families/negative-binomial/likelihood.ts. After the counts come the
 * exposures, and each row's terms that no parameter enters.
 */
import { addPair, addWide, subtractExactly } from '../columns';
import { Four, stirlingError } from '../functions';
import { Lanes } from '../powers';
import { NARROW, Part, Tile } from '../tile';

/** In bytes, for one column. Its record holds the size, δ(size) and its slope after the rate. */
@unmanaged
export class NegativeBinomialSettings {
  recordBytes: u32;
  rate: usize;
  sumsBytes: u32;
}

function settingsOf(part: Part): NegativeBinomialSettings {
  return changetype<NegativeBinomialSettings>(part.settings);
}

/** The address of a column's rate. */
function parametersOf(part: Part, record: usize, column: u32): usize {
  return record + column * settingsOf(part).recordBytes + settingsOf(part).rate;
}

/** The scratch columns are each column's counts and their reciprocals (0 for no events), the exposures, and four for the sums. */
export function prepare(part: Part): void {
  for (let j: u32 = 0; j < part.columns; j++) {
    const counts = part.narrow(2 * j);
    subtractExactly(counts, part.values(j), 0);
    for (let at = counts, end = counts + Tile.span; at < end; at += 16) {
      const y = v128.load(at);
      v128.store(at, v128.and(f32x4.div(f32x4.splat(1), y), f32x4.gt(y, f32x4.splat(0))), NARROW);
    }
  }
  subtractExactly(part.narrow(2 * part.columns), part.values(part.columns), 0);
}

class Kernel {
  /** log(1 + x), which the slope needs too. */
  static logRatio: v128;

  /** The log probability of four counts, less `poissonLogPeak`. */
  @inline static of(y: v128, perCount: v128, mean: v128, size: v128, perSize: v128, stirling: v128): v128 {
    const total = f32x4.add(y, size);
    const inverse = f32x4.div(f32x4.splat(1), f32x4.add(size, mean));
    const x = f32x4.mul(f32x4.sub(y, mean), inverse);
    const ratio = f32x4.mul(total, inverse);
    Kernel.logRatio = Four.log(ratio, x);
    const events = Four.log(
      f32x4.mul(ratio, f32x4.mul(mean, perCount)),
      f32x4.neg(f32x4.mul(f32x4.mul(size, x), perCount)),
    );
    const error = f32x4.sub(Four.stirlingError(f32x4.div(f32x4.splat(1), total)), stirling);
    const rest = f32x4.add(
      f32x4.mul(y, events),
      f32x4.sub(error, f32x4.mul(Four.log1p(f32x4.mul(y, perSize)), f32x4.splat(0.5))),
    );
    return f32x4.add(f32x4.mul(size, Kernel.logRatio), v128.and(rest, f32x4.gt(y, f32x4.splat(0))));
  }
}

export function addTerms(part: Part, record: usize, target: usize): void {
  addWide(target, part.values(part.columns + 1));
  const exposures = part.narrow(2 * part.columns);
  for (let j: u32 = 0; j < part.columns; j++) {
    const parameters = parametersOf(part, record, j);
    const rate = f32x4.splat(f32(load<f64>(parameters)));
    const size = f32x4.splat(f32(load<f64>(parameters, 8)));
    const perSize = f32x4.splat(f32(1 / load<f64>(parameters, 8)));
    const stirling = f32x4.splat(f32(load<f64>(parameters, 16)));
    const end = Tile.span;
    const counts = part.narrow(2 * j);
    let at: usize = 0;
    do {
      const y = v128.load(counts + at);
      const log = Kernel.of(
        y,
        v128.load(counts + at, NARROW),
        f32x4.mul(v128.load(exposures + at), rate),
        size,
        perSize,
        stirling,
      );
      v128.store(
        target + at,
        f32x4.add(v128.load(target + at), v128.and(f32x4.mul(log, f32x4.splat(f32(Math.LOG2E))), f32x4.eq(y, y))),
      );
    } while ((at += 16) < end);
  }
}

function exactKernel(y: f64, mean: f64, size: f64, stirling: f64): f64 {
  const ratio = (y + size) / (size + mean);
  const x = (y - mean) / (size + mean);
  const first = size * (x < -0.5 ? Math.log(ratio) : Math.log1p(x));
  if (!y) return first;
  const lack = (size * x) / y;
  const events = lack > 0.5 ? Math.log((ratio * mean) / y) : Math.log1p(-lack);
  return first + y * events - Math.log1p(y / size) / 2 + stirlingError(y + size) - stirling;
}

export function addLogDensity(part: Part, record: usize, row: u32, total: f64): f64 {
  total += part.value(part.columns + 1, row);
  for (let j: u32 = 0; j < part.columns; j++) {
    const y = part.value(j, row);
    const parameters = parametersOf(part, record, j);
    if (!isNaN(y))
      total += exactKernel(
        y,
        part.value(part.columns, row) * load<f64>(parameters),
        load<f64>(parameters, 8),
        load<f64>(parameters, 16),
      );
  }
  return total;
}

/** Keeps a mean where the quotients of the density are finite in f32. */
function boundedMean(mean: f64): f32 {
  return mean < 1e-15 ? 1e-15 : mean > 1e25 ? 1e25 : f32(mean);
}

function addColumnSums(part: Part, column: u32): void {
  const counts = part.narrow(2 * column);
  const exposures = part.values(part.columns);
  const slots = Tile.slots;
  const end: usize = 4 * Tile.count;
  // Each row's mean, size, δ and its slope; then in their place its log kernel, weight and slope.
  const own = part.narrow(2 * part.columns + 1);
  for (
    let at: usize = 0, first = parametersOf(part, part.record(0), column), bytes = Tile.table.recordBytes;
    at < end;
    at += 4
  ) {
    const parameters = first + load<u32>(slots + at) * bytes;
    store<f32>(own + at, boundedMean(load<f64>(exposures + 2 * at) * load<f64>(parameters)));
    store<f32>(own + at, f32(load<f64>(parameters, 8)), NARROW);
    store<f32>(own + at, f32(load<f64>(parameters, 16)), 2 * NARROW);
    store<f32>(own + at, f32(load<f64>(parameters, 24)), 3 * NARROW);
  }
  let at: usize = 0;
  do {
    const y = v128.load(counts + at);
    const mean = v128.load(own + at);
    const size = v128.load(own + at, NARROW);
    const perSize = f32x4.div(f32x4.splat(1), size);
    v128.store(
      own + at,
      Kernel.of(y, v128.load(counts + at, NARROW), mean, size, perSize, v128.load(own + at, 2 * NARROW)),
    );
    const inverse = f32x4.div(f32x4.splat(1), f32x4.add(size, mean));
    const perTotal = f32x4.div(f32x4.splat(1), f32x4.add(y, size));
    const gammas = f32x4.add(
      f32x4.mul(f32x4.mul(y, perSize), f32x4.mul(perTotal, f32x4.splat(0.5))),
      f32x4.sub(Four.stirlingSlope(perTotal), v128.load(own + at, 3 * NARROW)),
    );
    const bySize = f32x4.add(
      f32x4.sub(Kernel.logRatio, f32x4.mul(f32x4.sub(y, mean), inverse)),
      v128.and(gammas, f32x4.gt(y, f32x4.splat(0))),
    );
    v128.store(own + at, f32x4.mul(size, inverse), NARROW);
    v128.store(own + at, f32x4.neg(f32x4.mul(size, bySize)), 2 * NARROW);
  } while ((at += 16) < end);
  for (
    let at: usize = 0,
      values = part.values(column),
      first = part.sums(0) + column * settingsOf(part).sumsBytes,
      bytes = Tile.table.sumsBytes;
    at < end;
    at += 4
  ) {
    const y = load<f64>(values + 2 * at);
    if (isNaN(y)) continue;
    const sums = first + load<u32>(slots + at) * bytes;
    const slope = f64(load<f32>(own + at, 2 * NARROW));
    addPair(sums, f64x2(f64(load<f32>(own + at)), 1));
    addPair(
      sums + 16,
      f64x2.mul(Lanes.low(v128.load32_splat(own + at, NARROW)), f64x2(y, load<f64>(exposures + 2 * at))),
    );
    addPair(sums + 32, f64x2(slope, slope * slope));
  }
}

export function addSums(part: Part): void {
  for (let column: u32 = 0; column < part.columns; column++) addColumnSums(part, column);
}
