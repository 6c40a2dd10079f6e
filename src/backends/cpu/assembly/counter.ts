/** The counter-based generator of math/counter.ts, for one row and for four. */

const STREAM_STEP: u32 = 0x9e3779b9;
const WORD: f64 = 1.0 / 4294967296.0;
/** More than twice what `roughUniforms` leaves out. */
export const UNIFORM_ERROR: f32 = 1e-9;

export class Counter {
  @inline static mix(x: u32): u32 {
    x = (x ^ (x >>> 16)) * 0x7feb352d;
    x = (x ^ (x >>> 15)) * 0x846ca68b;
    return x ^ (x >>> 16);
  }

  @inline static word(key0: u32, key1: u32, row: u32, stream: u32): u32 {
    return Counter.mix(Counter.mix(row ^ key0) + key1 + stream * STREAM_STEP);
  }

  /** Equal to `counterUniform`. */
  static uniform(key0: u32, key1: u32, row: u32, draw: u32): f64 {
    const high = Counter.word(key0, key1, row, 2 * draw);
    const low: u32 = high < 0x1000000 ? Counter.word(key0, key1, row, 2 * draw + 1) : 0x80000000;
    return (f64(high) + (f64(low) + 0.5) * WORD) * WORD;
  }

  @inline static mix4(x: v128): v128 {
    x = i32x4.mul(v128.xor(x, i32x4.shr_u(x, 16)), i32x4.splat(0x7feb352d));
    x = i32x4.mul(v128.xor(x, i32x4.shr_u(x, 15)), i32x4.splat(0x846ca68b));
    return v128.xor(x, i32x4.shr_u(x, 16));
  }

  @inline static words(key0: u32, key1: u32, rows: v128, stream: u32): v128 {
    const inner = Counter.mix4(v128.xor(rows, i32x4.splat(key0)));
    return Counter.mix4(i32x4.add(inner, i32x4.splat(key1 + stream * STREAM_STEP)));
  }

  /** `uniform` of four rows, rounded to f32. It can round up to 1. */
  @inline static uniforms(key0: u32, key1: u32, rows: v128, draw: u32): v128 {
    const word = f32x4.splat(f32(WORD));
    const high = f32x4.convert_i32x4_u(Counter.words(key0, key1, rows, 2 * draw));
    let low = f32x4.splat(0.5);
    const small = f32x4.lt(high, f32x4.splat(16777216));
    if (v128.any_true(small)) {
      const second = f32x4.convert_i32x4_u(Counter.words(key0, key1, rows, 2 * draw + 1));
      low = v128.bitselect(f32x4.mul(f32x4.add(second, low), word), low, small);
    }
    return f32x4.mul(f32x4.add(high, low), word);
  }

  /** `uniform` of four rows, less up to 2⁻³¹ and rounded to f32. It can round up to 1. */
  @inline static roughUniforms(key0: u32, key1: u32, rows: v128, draw: u32): v128 {
    const high = i32x4.shr_u(Counter.words(key0, key1, rows, 2 * draw), 1);
    return f32x4.mul(f32x4.convert_i32x4_s(high), f32x4.splat(f32(2 * WORD)));
  }
}
