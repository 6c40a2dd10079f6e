/** `counterGamma` of math/counter.ts, for four rows of the tile. */
import { Counter } from './counter';
import { Four } from './functions';
import { Tile } from './tile';

/** Replaces the shapes in an f32 column, which are at least 1, by draws. */
export function drawGammas(column: usize, firstDraw: u32): void {
  const one = f32x4.splat(1);
  const key0 = Tile.key0;
  const key1 = Tile.key1;
  for (let at: usize = 0, end: usize = 4 * Tile.count; at < end; at += 16) {
    const rows = v128.load(Tile.rows + at);
    const d = f32x4.sub(v128.load(column + at), f32x4.splat(1.0 / 3));
    const c = f32x4.div(f32x4.splat(1.0 / 3), f32x4.sqrt(d));
    // Rows past the last, and those whose shape is NaN, wait for nothing.
    let waiting = v128.and(f32x4.eq(c, c), i32x4.lt_u(i32x4(0, 4, 8, 12), i32x4.splat(u32(end - at))));
    let drawn = d;
    for (let draw = firstDraw; v128.any_true(waiting); draw += 3) {
      const radius = f32x4.sqrt(f32x4.mul(Four.plainLog(Counter.uniforms(key0, key1, rows, draw)), f32x4.splat(-2)));
      const t = f32x4.mul(f32x4.mul(c, radius), Four.cosineOfTurn(Counter.roughUniforms(key0, key1, rows, draw + 1)));
      const uniform = Counter.roughUniforms(key0, key1, rows, draw + 2);
      const root = f32x4.add(one, t);
      const square = f32x4.mul(t, t);
      // The log of the acceptance probability is 3d (log(1 + t) − t + t²/2 − t³/3), and at least −¾ d t⁴ / min(1, 1 + t).
      const loss = f32x4.mul(f32x4.mul(d, f32x4.splat(0.75)), f32x4.mul(square, square));
      let accepted = f32x4.lt(loss, f32x4.mul(f32x4.sub(one, uniform), f32x4.pmin(one, root)));
      if (v128.any_true(v128.andnot(waiting, accepted))) {
        const series = f32x4.mul(square, f32x4.sub(f32x4.splat(0.5), f32x4.mul(t, f32x4.splat(1.0 / 3))));
        const logChance = f32x4.mul(f32x4.mul(d, f32x4.splat(3)), f32x4.add(f32x4.sub(Four.log(root, t), t), series));
        accepted = v128.or(accepted, f32x4.lt(Four.plainLog(uniform), logChance));
      }
      accepted = v128.and(v128.and(accepted, waiting), f32x4.gt(root, f32x4.splat(0)));
      drawn = v128.bitselect(f32x4.mul(f32x4.mul(d, root), f32x4.mul(root, root)), drawn, accepted);
      waiting = v128.andnot(waiting, accepted);
    }
    v128.store(column + at, drawn);
  }
}
