/**
 * Keeps a draw small by pooling its lightest empty components. Their atoms are independent draws from the base, whatever
 * their weights. So giving one of them the weight of all keeps each group's total, and the posterior mean of its mixture.
 */
import type { Sampler } from '../../engine/types.js';
import { range } from '../../math/arrays.js';
import type { MixtureDraw } from './types.js';

/** An empty component below this weight takes a row in under one draw in fifty, so summaries skip it. */
export const negligibleWeight = (rows: number): number => Math.min(1e-4, 0.02 / rows);

/** The most that is pooled: in a fitted group as a share of the negligible weight, and in a new group or an upper unit. */
const POOLED = { ofNegligible: 0.1, newGroup: 1e-3 };
/** A term this far below the largest vanishes in their sum. */
const LOG_ROUNDING = 37;

/** Each of `all` slots' largest value in tables that have a row of `slots` values for each group. */
function largestBySlot(tables: (Float64Array | Uint32Array)[], slots: number, all: number): Float64Array {
  const largest = new Float64Array(all).fill(-Infinity);
  for (const table of tables)
    for (let first = 0; first < table.length; first += slots)
      for (let slot = 0; slot < slots; slot++)
        if (table[first + slot] > largest[slot]) largest[slot] = table[first + slot];
  return largest;
}

/** The slots to pool, the lightest first. */
function lightSlots(
  { slots, counts, logWeights, newGroup, upperLogWeights = [] }: MixtureDraw,
  rows: number,
): number[] {
  const all = newGroup.logWeights.length;
  const held = largestBySlot([counts], slots, all);
  const fitted = largestBySlot([logWeights], slots, all);
  const unseen = largestBySlot([newGroup.logWeights, newGroup.logExpected, ...upperLogWeights], all, all);
  const mostFitted = POOLED.ofNegligible * negligibleWeight(rows);
  const loads = fitted.map((log, slot) =>
    Math.max(Math.exp(log) / mostFitted, Math.exp(unseen[slot]) / POOLED.newGroup),
  );
  let load = 0;
  return range(all)
    .filter((slot) => !(held[slot] > 0))
    .sort((a, b) => loads[a] - loads[b])
    .filter((slot) => (load += loads[slot]) <= 1);
}

/**
 * The other slots keep their order, and the pool comes last. `rows` is the number of observations. A new group and the upper
 * units may have slots beyond the draw's own, in which no fitted group has weight. `drawAtom` serves those that are kept.
 */
export function compactDraw(draw: MixtureDraw, rows: number, drawAtom?: () => Float64Array): MixtureDraw {
  const { slots, newGroup, upperLogWeights } = draw;
  const all = newGroup.logWeights.length;
  const found = lightSlots(draw, rows);
  const light = found.length < 2 ? [] : found;
  if (!light.length && all === slots) return draw;
  const isLight = new Set(light);
  const kept = [...range(all).filter((slot) => !isLight.has(slot)), ...light.slice(-1)];

  /** `target` holds what stands for the slots beyond the table's `width`. */
  function gather<Table extends Float64Array | Uint32Array>(table: Table, width: number, target: Table): Table {
    for (let first = 0, to = 0; first < table.length; first += width, to += kept.length)
      for (let i = 0; i < kept.length; i++) if (kept[i] < width) target[to + i] = table[first + kept[i]];
    return target;
  }
  function pool(logs: Float64Array, width: number): Float64Array {
    const pooled = gather(logs, width, new Float64Array((logs.length / width) * kept.length).fill(-Infinity));
    const own = light.filter((slot) => slot < width);
    for (let first = 0, to = kept.length - 1; own.length && first < logs.length; first += width, to += kept.length) {
      let top = -Infinity;
      for (let i = 0; i < own.length; i++) if (logs[first + own[i]] > top) top = logs[first + own[i]];
      let total = 0;
      for (let i = 0; i < own.length; i++)
        if (logs[first + own[i]] > top - LOG_ROUNDING) total += Math.exp(logs[first + own[i]] - top);
      pooled[to] = total > 1 ? top + Math.log(total) : top;
    }
    return pooled;
  }

  const size = draw.atoms.length / slots;
  const atoms = new Float64Array(kept.length * size);
  kept.forEach((slot, i) =>
    atoms.set(slot < slots ? draw.atoms.subarray(slot * size, (slot + 1) * size) : drawAtom!(), i * size),
  );
  return {
    ...draw,
    slots: kept.length,
    logWeights: pool(draw.logWeights, slots),
    atoms,
    counts: gather(draw.counts, slots, new Uint32Array((draw.counts.length / slots) * kept.length)),
    newGroup: { logWeights: pool(newGroup.logWeights, all), logExpected: pool(newGroup.logExpected, all) },
    ...(upperLogWeights && { upperLogWeights: upperLogWeights.map((logs) => pool(logs, all)) }),
  };
}

export function withCompactDraws<State>(
  sampler: Sampler<State, MixtureDraw>,
  rows: number,
): Sampler<State, MixtureDraw> {
  const sweep = sampler.sweep.bind(sampler);
  sampler.sweep = async (chains, index) =>
    (await sweep(chains, index)).map((own) => ({ ...own, draw: async () => compactDraw(await own.draw(), rows) }));
  return sampler;
}
