/** Lists the shares of some thousand rows under draws, a tile at a time. For all rows, tally.ts is faster. */
import { TILE } from '../../../backends/cpu/assembly/sizes.js';
import type { Rng } from '../../../math/rng.js';
import { batchesOf, type Choice, cut, LEAST_STRETCH, type Located, stretchesOf } from './batches.js';
import type { Responsibilities } from './responsibilities.js';
import { SimdWeigher } from './simd-weigher.js';

/** What one draw says about a tile's rows. The next call of `Tile.weigh` writes over it. */
export interface Weighed {
  /** A list of the shares above zero, in no set order: the row within the tile, the slot, and its probability given the row. */
  entries: number;
  rows: Int32Array;
  slots: Int32Array;
  shares: Float64Array;
}

export interface Tile {
  /** For each of its rows, at most `TILE`, the place among those that were chosen. */
  places: Int32Array;
  weigh(law: Responsibilities): Weighed;
}

const emptyList = (room: number): Weighed => ({
  entries: 0,
  rows: new Int32Array(room),
  slots: new Int32Array(room),
  shares: new Float64Array(room),
});

/** Weighs row `i` of a tile in f64. */
function addRow(weighed: Weighed, law: Responsibilities, { indices, groups }: Located, i: number): void {
  law.weigh(indices[i], groups[i], true);
  const { rows, slots, shares } = weighed;
  let { entries } = weighed;
  for (let h = 0; h < law.count; h++) {
    if (law.shares[h] === 0) continue;
    rows[entries] = i;
    slots[entries] = law.slots[h];
    shares[entries++] = law.shares[h];
  }
  weighed.entries = entries;
}

export function* tilesOf(choice: Choice): Generator<Tile, void> {
  let list = emptyList(0);

  function exactTile(tile: Located): Tile {
    const { places, groups } = tile;
    function weigh(law: Responsibilities): Weighed {
      list.entries = 0;
      for (let i = 0; i < places.length; i++) {
        const room = TILE * law.enter(groups[i]);
        if (list.rows.length < room) {
          list = emptyList(room);
          return weigh(law);
        }
        addRow(list, law, tile, i);
      }
      return list;
    }
    return { places, weigh };
  }

  function simdTile(simd: SimdWeigher, tile: Located, from: number): Tile {
    simd.choose(from, tile.groups);
    function weigh(law: Responsibilities): Weighed {
      const weighed = simd.weigh(law);
      for (const i of weighed.remote) addRow(weighed, law, tile, i);
      return weighed;
    }
    return { places: tile.places, weigh };
  }

  for (const batch of batchesOf(choice)) {
    if (!batch.complete) {
      for (let from = 0; from < batch.places.length; from += TILE) yield exactTile(cut(batch, from, from + TILE));
      continue;
    }
    const simd = new SimdWeigher(batch.complete);
    try {
      for (const [from, to] of stretchesOf(batch.groups, choice.sharesAtoms, TILE))
        yield to - from < LEAST_STRETCH ? exactTile(cut(batch, from, to)) : simdTile(simd, cut(batch, from, to), from);
    } finally {
      simd.release();
    }
  }
}

export function drawUniforms(rng: Rng, count: number): Float64Array {
  const uniforms = new Float64Array(count);
  for (let i = 0; i < count; i++) uniforms[i] = rng.uniform();
  return uniforms;
}

/** Draws the slots of a tile's rows into `labels`, by their places. It uses up `uniforms`, which has one for each row. */
export function pickSlots(
  { places }: Tile,
  { entries, rows, slots, shares }: Weighed,
  uniforms: Float64Array,
  labels: Int32Array | Uint16Array,
): void {
  for (let entry = 0; entry < entries; entry++) {
    const row = rows[entry];
    if (uniforms[row] < 0) continue;
    uniforms[row] -= shares[entry];
    labels[places[row]] = slots[entry];
  }
}
