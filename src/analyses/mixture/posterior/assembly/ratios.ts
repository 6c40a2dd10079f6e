/** The terms of one mixture on the loaded tile, as ratios to each row's largest. */
import { fill } from '../../../../backends/cpu/assembly/columns';
import { Powers } from '../../../../backends/cpu/assembly/powers';
import { loadRun, logHeight, writeLogTerms } from '../../../../backends/cpu/assembly/terms';
import { NARROW, Table, Tile } from '../../../../backends/cpu/assembly/tile';

/** A term this many bits below its row's largest is beyond f32, and counts as zero. */
const CUT: f32 = 26;
/** A row whose largest term is this many bits from the highest peak has lost too many digits, and is left to the host. */
const REMOTE: f32 = 400;

/** A `usize` is the address of an array. */
@unmanaged
export class TileMixture {
  components: u32;
  /** i32: for each component, where its shares go. */
  targets: usize;
  atoms: usize;
  coefficients: usize;
  hasCoefficients: u32;
  /** f64: the components' log weights for each run of rows of one group, `runBytes` apart. That is 0 if all have the same. */
  logWeights: usize;
  runBytes: u32;
}

export class Ratios {
  /** f32 columns: the log₂ of each row's largest term over exp(`level`), and the sum of its ratios. */
  static tops: usize;
  static totals: usize;
  static level: f64;

  /** The tile's runs: u32 ends, and their log weights, which are `bytes` apart. */
  static runs: u32;
  static runEnds: usize;
  static logWeights: usize;
  static bytes: usize;

  @inline static of(component: u32): usize {
    return Ratios.totals + NARROW * (1 + component);
  }

  @inline static logWeight(run: u32, component: u32): f64 {
    return load<f64>(Ratios.logWeights + run * Ratios.bytes + 8 * component);
  }
}

export function tileBytes(table: Table): usize {
  return Tile.place(table, 0);
}

export function columnBytes(): usize {
  return NARROW;
}

/** A family may prepare its rows by the coefficients, so a tile is loaded again when they change. */
export function loadRows(table: Table, scratch: usize, from: u32, count: u32, coefficients: usize): void {
  Tile.place(table, scratch);
  Tile.group = 0;
  Tile.coefficients = coefficients;
  loadRun(from, count);
}

/** A component's greatest log weight in the tile. At −Infinity it has no ratios. */
export function heaviest(component: u32): f64 {
  let most = Ratios.logWeight(0, component);
  for (let run: u32 = 1; run < Ratios.runs; run++) most = max(most, Ratios.logWeight(run, component));
  return most;
}

/** Takes a column of terms from the weight `logWeight` to each run's own. */
function lowerByRun(component: u32, logWeight: f64, terms: usize): void {
  for (let run: u32 = 0, at = terms; run < Ratios.runs; run++) {
    const step = f32((Ratios.logWeight(run, component) - logWeight) * Math.LOG2E);
    for (const end = terms + 4 * load<u32>(Ratios.runEnds + 4 * run); at < end; at += 4)
      store<f32>(at, load<f32>(at) + step);
  }
}

/** Turns log₂ terms into their ratios to the rows' largest, and adds those to `totals`. NaN stays NaN. */
function addRatios(terms: usize, tops: usize, totals: usize): void {
  const end = Tile.span;
  let at: usize = 0;
  do {
    const log = f32x4.sub(v128.load(terms + at), v128.load(tops + at));
    const isCut = f32x4.lt(log, f32x4.splat(-CUT));
    // A power that underflows would be slow.
    const ratio = v128.andnot(Powers.exp2(v128.andnot(log, isCut)), isCut);
    v128.store(terms + at, ratio);
    v128.store(totals + at, f32x4.add(v128.load(totals + at), ratio));
  } while ((at += 16) < end);
}

/** Fills in `Ratios`, whose runs must be set. `columns` is room for an f32 column per component, and two more. */
export function weigh(mixture: TileMixture, firstRun: u32, columns: usize): void {
  const components = mixture.components;
  Tile.atoms = mixture.atoms;
  Tile.coefficients = mixture.coefficients;
  Ratios.bytes = mixture.runBytes;
  Ratios.logWeights = mixture.logWeights + firstRun * Ratios.bytes;
  const tops = (Ratios.tops = columns);
  Ratios.totals = tops + NARROW;
  let level = -Infinity;
  for (let h: u32 = 0; h < components; h++) {
    const logWeight = heaviest(h);
    if (logWeight > -Infinity) level = max(level, logHeight(h, logWeight));
  }
  Ratios.level = level;

  fill(tops, -Infinity);
  for (let h: u32 = 0; h < components; h++) {
    const logWeight = heaviest(h);
    if (logWeight == -Infinity) continue;
    const terms = Ratios.of(h);
    writeLogTerms(terms, h, logWeight, level);
    if (Ratios.runs > 1) lowerByRun(h, logWeight, terms);
    for (let at: usize = 0, span = Tile.span; at < span; at += 16)
      v128.store(tops + at, f32x4.pmax(v128.load(tops + at), v128.load(terms + at)));
  }
  fill(Ratios.totals, 0);
  for (let h: u32 = 0; h < components; h++) if (heaviest(h) != -Infinity) addRatios(Ratios.of(h), tops, Ratios.totals);
}

/**
 * Replaces each total by its inverse, or by 0 for a row that is left to the host or lies beyond the tile. Writes the number of
 * the former to `remote`, and then those rows, as u32.
 */
export function invertTotals(remote: usize): void {
  const tops = Ratios.tops;
  const totals = Ratios.totals;
  let count: u32 = 0;
  for (let row: u32 = 0, rows = Tile.count; row < rows; row += 4) {
    const total = v128.load(totals + 4 * row);
    const isSound = v128.and(
      f32x4.lt(f32x4.abs(v128.load(tops + 4 * row)), f32x4.splat(REMOTE)),
      f32x4.eq(total, total),
    );
    const isInside = i32x4.lt_s(i32x4(0, 1, 2, 3), i32x4.splat(rows - row));
    v128.store(totals + 4 * row, v128.and(f32x4.div(f32x4.splat(1), total), v128.and(isSound, isInside)));
    for (let left = i32x4.bitmask(v128.andnot(isInside, isSound)); left; left &= left - 1)
      store<i32>(remote + 4 * ++count, row + ctz(left));
  }
  store<u32>(remote, count);
}
