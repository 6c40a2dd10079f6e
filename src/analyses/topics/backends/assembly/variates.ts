/** Four f32 variates at a time, as in shaders/topics/variates.wgsl. A lane's `seed` stands for its key, row and stream. */
import { Counter } from '../../../../backends/cpu/assembly/counter';
import { Powers } from '../../../../backends/cpu/assembly/powers';

const STREAM_STEP: u32 = 0x9e3779b9;
/** Attempt a of a variate uses the streams from a · ATTEMPT on. */
const ATTEMPT: u32 = 0x10000;

export class Draw {
  /** A row's variates have four streams each. */
  @inline static seedStep(columns: u32): u32 {
    return 4 * columns * STREAM_STEP;
  }

  @inline static seeds(key0: u32, key1: u32, rows: v128, columns: v128): v128 {
    const inner = i32x4.add(Counter.mix4(v128.xor(rows, i32x4.splat(key0))), i32x4.splat(key1));
    return i32x4.add(inner, i32x4.mul(columns, i32x4.splat(Draw.seedStep(1))));
  }

  /** The seeds of the next four columns. */
  @inline static next(seeds: v128): v128 {
    return i32x4.add(seeds, i32x4.splat(Draw.seedStep(4)));
  }

  /** Above 0 and below 1. */
  @inline static uniform(seeds: v128, stream: u32): v128 {
    const bits = i32x4.shr_u(Counter.mix4(i32x4.add(seeds, i32x4.splat(stream * STREAM_STEP))), 1);
    return f32x4.mul(f32x4.convert_i32x4_s(v128.or(bits, i32x4.splat(1))), f32x4.splat(4.6566123e-10));
  }

  /** a + b · x. */
  @inline static line(a: f32, b: v128, x: v128): v128 {
    return f32x4.add(f32x4.splat(a), f32x4.mul(b, x));
  }

  /** log(x), given x − 1 as well, which is the more accurate near 1. */
  @inline static log(x: v128, excess: v128): v128 {
    const exponent = i32x4.shr_s(i32x4.sub(x, i32x4.splat(0x3f3504f3)), 23);
    const reduced = f32x4.sub(i32x4.sub(x, i32x4.shl(exponent, 23)), f32x4.splat(1));
    const f = v128.bitselect(excess, reduced, i32x4.eq(exponent, i32x4.splat(0)));
    const s = f32x4.div(f, f32x4.add(f, f32x4.splat(2)));
    const z = f32x4.mul(s, s);
    const series = Draw.line(2, Draw.line(0.66666776, Draw.line(0.39977542, f32x4.splat(0.29871728), z), z), z);
    return f32x4.add(f32x4.mul(s, series), f32x4.mul(f32x4.convert_i32x4_s(exponent), f32x4.splat(0.69314718)));
  }

  @inline static logOneMinus(x: v128): v128 {
    return Draw.log(f32x4.sub(f32x4.splat(1), x), f32x4.neg(x));
  }

  @inline static logOf(x: v128): v128 {
    return Draw.log(x, f32x4.sub(x, f32x4.splat(1)));
  }

  /** 2^x, which stops at 2⁻⁶⁰. That is as good as zero, and keeps later products from going subnormal. */
  @inline static exp2(x: v128): v128 {
    return Powers.exp2(f32x4.pmax(x, f32x4.splat(-60)));
  }

  /** sin(πx / 2) for x from −1 to 1. */
  @inline static sine(x: v128): v128 {
    const z = f32x4.mul(x, x);
    const high = Draw.line(0.07968968, Draw.line(-0.00467377, f32x4.splat(0.00015148), z), z);
    return f32x4.mul(x, Draw.line(1.57079632, Draw.line(-0.64596371, high, z), z));
  }

  /** Shapes up to 1, by Kundu and Gupta's rejection from the generalised exponential distribution. */
  static smallGamma(seeds: v128, shape: v128): v128 {
    const log2eOverShape = f32x4.div(f32x4.splat(1.442695), shape);
    let result = f32x4.splat(0);
    let open = i32x4.splat(-1);
    for (let stream: u32 = 0; ; stream += ATTEMPT) {
      const power = f32x4.mul(Draw.logOneMinus(Draw.uniform(seeds, stream)), log2eOverShape);
      const root = f32x4.pmin(Draw.exp2(power), f32x4.splat(0.99999994));
      const x = f32x4.neg(Draw.logOneMinus(root));
      const u = Draw.uniform(seeds, stream + 1);
      result = v128.bitselect(x, result, open);
      open = v128.and(open, f32x4.gt(f32x4.mul(u, x), root));
      if (!v128.any_true(open)) break;
      const limit = f32x4.mul(f32x4.sub(f32x4.splat(1), shape), Draw.logOf(f32x4.div(root, x)));
      open = v128.and(open, f32x4.gt(Draw.logOf(u), limit));
      if (!v128.any_true(open)) break;
    }
    return result;
  }

  /** Shapes from 1 up, by Marsaglia and Tsang's method. */
  static largeGamma(seeds: v128, shape: v128): v128 {
    const d = f32x4.sub(shape, f32x4.splat(0.33333334));
    const c = f32x4.div(f32x4.splat(0.33333334), f32x4.sqrt(d));
    let result = f32x4.splat(0);
    let open = i32x4.splat(-1);
    for (let stream: u32 = 0; v128.any_true(open); stream += ATTEMPT) {
      const radius = f32x4.sqrt(f32x4.mul(f32x4.splat(-2), Draw.logOf(Draw.uniform(seeds, stream))));
      const x = f32x4.mul(radius, Draw.sine(Draw.line(-1, f32x4.splat(2), Draw.uniform(seeds, stream + 1))));
      const t = f32x4.mul(c, x);
      const root = f32x4.add(t, f32x4.splat(1));
      // 3d (log(1 + t) − t + t²/2 − t³/3). For small t its series, because the terms cancel.
      const cubic = f32x4.mul(t, Draw.line(1, Draw.line(-0.5, f32x4.splat(0.33333334), t), t));
      const square = f32x4.mul(t, t);
      const series = Draw.line(-0.25, Draw.line(0.2, f32x4.splat(-0.16666667), t), t);
      const rest = v128.bitselect(
        f32x4.mul(f32x4.mul(square, square), series),
        f32x4.sub(Draw.log(root, t), cubic),
        f32x4.lt(square, f32x4.splat(0.0025)),
      );
      const below = f32x4.lt(
        Draw.logOf(Draw.uniform(seeds, stream + 2)),
        f32x4.mul(f32x4.mul(f32x4.splat(3), d), rest),
      );
      result = v128.bitselect(f32x4.mul(f32x4.mul(d, root), f32x4.mul(root, root)), result, open);
      open = v128.andnot(open, v128.and(below, f32x4.gt(root, f32x4.splat(0))));
    }
    return result;
  }

  static gamma(seeds: v128, shape: v128): v128 {
    const one = f32x4.splat(1);
    const small = f32x4.lt(shape, one);
    const large = Draw.largeGamma(seeds, f32x4.pmax(shape, one));
    if (!v128.any_true(small)) return large;
    return v128.bitselect(Draw.smallGamma(seeds, f32x4.pmin(shape, one)), large, small);
  }

  /** With the Laplace exponent mass · (√(1 + s) − 1), by Michael, Schucany and Haas, in a form that does not cancel. */
  @inline static inverseGaussian(seeds: v128, mass: v128): v128 {
    const sine = Draw.sine(Draw.uniform(seeds, 1));
    const r = f32x4.div(f32x4.mul(f32x4.neg(Draw.logOf(Draw.uniform(seeds, 0))), f32x4.mul(sine, sine)), mass);
    const ratio = f32x4.add(f32x4.add(r, f32x4.splat(1)), f32x4.sqrt(f32x4.mul(r, f32x4.add(r, f32x4.splat(2)))));
    const mean = f32x4.mul(mass, f32x4.splat(0.5));
    const up = f32x4.lt(f32x4.mul(Draw.uniform(seeds, 2), f32x4.add(ratio, f32x4.splat(1))), f32x4.splat(1));
    return f32x4.pmax(v128.bitselect(f32x4.mul(mean, ratio), f32x4.div(mean, ratio), up), f32x4.splat(8.6736174e-19));
  }
}
