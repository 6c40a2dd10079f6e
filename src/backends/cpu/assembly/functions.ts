/**
 * Special functions that the families need, in f32 for four rows or in f64 for one. `shaders/families/math.wgsl` has their twins.
 *
 * Loops that call them test their end last (`do … while`). Only then does V8 lift constants and scalar work out of the loop.
 */
import { Powers } from './powers';

export class Four {
  /** log u, for u above 0, with full relative accuracy near u = 1, where `x` must be u − 1. It is NaN unless u is finite. */
  @inline static log(u: v128, x: v128): v128 {
    // u = 2^exponent · m, with m between √½ and √2.
    const exponent = i32x4.shr_s(i32x4.sub(u, i32x4.splat(0x3f3504f3)), 23);
    const m = i32x4.sub(u, i32x4.shl(exponent, 23));
    const f = v128.bitselect(x, f32x4.sub(m, f32x4.splat(1)), i32x4.eq(exponent, i32x4.splat(0)));
    const s = f32x4.div(f, f32x4.add(f, f32x4.splat(2)));
    const w = f32x4.mul(s, s);
    // 2 atanh(s) / s. The last coefficient makes up for the terms that are left out.
    let p = f32x4.splat(0.2987);
    p = f32x4.add(f32x4.mul(p, w), f32x4.splat(0.39976));
    p = f32x4.add(f32x4.mul(p, w), f32x4.splat(0.666666667));
    p = f32x4.add(f32x4.mul(p, w), f32x4.splat(2));
    const whole = f32x4.add(f32x4.mul(f32x4.convert_i32x4_s(exponent), f32x4.splat(f32(Math.LN2))), f32x4.sub(u, u));
    return f32x4.add(f32x4.mul(s, p), whole);
  }

  @inline static log1p(x: v128): v128 {
    return Four.log(f32x4.add(x, f32x4.splat(1)), x);
  }

  /** log₂(1 + x) for x from 0 up, in fewer steps. It is NaN if x is huge. */
  @inline static log2p(x: v128): v128 {
    const one = f32x4.splat(1);
    const u = f32x4.add(x, one);
    // The power of two that is nearest to u.
    const exponent = v128.and(i32x4.sub(u, i32x4.splat(0x3f3504f3)), i32x4.splat(0xff800000));
    const nearest = i32x4.add(exponent, one);
    const s = f32x4.div(f32x4.add(x, f32x4.sub(one, nearest)), f32x4.add(u, nearest));
    const w = f32x4.mul(s, s);
    const low = f32x4.add(f32x4.mul(w, f32x4.splat(f32(0.666666667 * Math.LOG2E))), f32x4.splat(f32(2 * Math.LOG2E)));
    const high = f32x4.add(f32x4.mul(w, f32x4.splat(f32(0.2987 * Math.LOG2E))), f32x4.splat(f32(0.39976 * Math.LOG2E)));
    const p = f32x4.add(low, f32x4.mul(high, f32x4.mul(w, w)));
    return f32x4.add(f32x4.mul(s, p), f32x4.convert_i32x4_s(i32x4.shr_s(exponent, 23)));
  }

  /** For where only the absolute error matters. */
  @inline static plainLog(u: v128): v128 {
    return Four.log(u, f32x4.sub(u, f32x4.splat(1)));
  }

  /** `stirlingError`(1 / u) for u up to 1, by a least-squares fit that is good to 2e-9. */
  @inline static stirlingError(u: v128): v128 {
    let p = f32x4.splat(0.00013432388);
    p = f32x4.add(f32x4.mul(p, u), f32x4.splat(-0.000621150084));
    p = f32x4.add(f32x4.mul(p, u), f32x4.splat(0.00103477506));
    p = f32x4.add(f32x4.mul(p, u), f32x4.splat(-4.5231474e-5));
    p = f32x4.add(f32x4.mul(p, u), f32x4.splat(-0.00277458197));
    return f32x4.mul(u, f32x4.add(f32x4.mul(f32x4.mul(u, u), p), f32x4.splat(1.0 / 12)));
  }

  /** Its slope in 1 / u. */
  @inline static stirlingSlope(u: v128): v128 {
    let p = f32x4.splat(0.00094026716);
    p = f32x4.add(f32x4.mul(p, u), f32x4.splat(-0.003726900504));
    p = f32x4.add(f32x4.mul(p, u), f32x4.splat(0.0051738753));
    p = f32x4.add(f32x4.mul(p, u), f32x4.splat(-0.000180925896));
    p = f32x4.add(f32x4.mul(p, u), f32x4.splat(-0.00832374591));
    const square = f32x4.mul(u, u);
    return f32x4.neg(f32x4.mul(square, f32x4.add(f32x4.mul(square, p), f32x4.splat(1.0 / 12))));
  }

  /** cos 2πu for u from 0 to 1. */
  @inline static cosineOfTurn(u: v128): v128 {
    // It is sin πt.
    const t = f32x4.sub(f32x4.mul(f32x4.abs(f32x4.sub(u, f32x4.splat(0.5))), f32x4.splat(2)), f32x4.splat(0.5));
    const w = f32x4.mul(t, t);
    let p = f32x4.splat(-0.0073704309);
    p = f32x4.add(f32x4.mul(p, w), f32x4.splat(0.0821458866));
    p = f32x4.add(f32x4.mul(p, w), f32x4.splat(-0.5992645293));
    p = f32x4.add(f32x4.mul(p, w), f32x4.splat(2.5501640399));
    p = f32x4.add(f32x4.mul(p, w), f32x4.splat(-5.16771278));
    p = f32x4.add(f32x4.mul(p, w), f32x4.splat(3.1415926536));
    return f32x4.mul(t, p);
  }

  /** log P(Z > t). See `tailExponent`. */
  @inline static logNormalTail(t: v128): v128 {
    const one = f32x4.splat(1);
    const x = f32x4.mul(f32x4.pmin(f32x4.abs(t), f32x4.splat(1e15)), f32x4.splat(f32(Math.SQRT1_2)));
    const k = f32x4.div(one, f32x4.add(one, f32x4.mul(x, f32x4.splat(0.5))));
    let p = f32x4.splat(0.17087277);
    p = f32x4.add(f32x4.mul(p, k), f32x4.splat(-0.82215223));
    p = f32x4.add(f32x4.mul(p, k), f32x4.splat(1.48851587));
    p = f32x4.add(f32x4.mul(p, k), f32x4.splat(-1.13520398));
    p = f32x4.add(f32x4.mul(p, k), f32x4.splat(0.27886807));
    p = f32x4.add(f32x4.mul(p, k), f32x4.splat(-0.18628806));
    p = f32x4.add(f32x4.mul(p, k), f32x4.splat(0.09678418));
    p = f32x4.add(f32x4.mul(p, k), f32x4.splat(0.37409196));
    p = f32x4.add(f32x4.mul(p, k), f32x4.splat(1.00002368));
    p = f32x4.add(f32x4.mul(p, k), f32x4.splat(-1.26551223));
    const exponent = f32x4.sub(p, f32x4.mul(x, x));
    const half = f32x4.mul(k, f32x4.splat(0.5));
    const below = f32x4.neg(f32x4.mul(half, Powers.exp2(f32x4.mul(exponent, f32x4.splat(f32(Math.LOG2E))))));
    const upper = f32x4.ge(t, f32x4.splat(0));
    const log = Four.log(
      v128.bitselect(half, f32x4.add(one, below), upper),
      v128.bitselect(f32x4.sub(half, one), below, upper),
    );
    return f32x4.add(log, v128.and(exponent, upper));
  }
}

/** With k = 1 / (1 + x / 2), erfc x = k exp(this − x²), within a factor of 1 ± 1.2e-7 (Press et al., Numerical Recipes). */
function tailExponent(k: f64): f64 {
  return (
    -1.26551223 +
    k *
      (1.00002368 +
        k *
          (0.37409196 +
            k *
              (0.09678418 +
                k *
                  (-0.18628806 +
                    k * (0.27886807 + k * (-1.13520398 + k * (1.48851587 + k * (-0.82215223 + k * 0.17087277))))))))
  );
}

/** log P(Z > t). */
export function logNormalTail(t: f64): f64 {
  const k = 1 / (1 + (abs(t) * Math.SQRT1_2) / 2);
  const exponent = tailExponent(k) - (t * t) / 2;
  return t >= 0 ? Math.log(k / 2) + exponent : Math.log1p((-k / 2) * Math.exp(exponent));
}

/** Its inverse: Abramowitz and Stegun's 26.2.23, and one step of Newton's method. */
export function normalTailQuantile(logP: f64): f64 {
  const lower = logP > -Math.LN2;
  if (lower) logP = Math.log(-Math.expm1(logP));
  const s = Math.sqrt(-2 * logP);
  const t = max(
    0,
    s - (2.515517 + s * (0.802853 + s * 0.010328)) / (1 + s * (1.432788 + s * (0.189269 + s * 0.001308))),
  );
  const k = 1 / (1 + (t * Math.SQRT1_2) / 2);
  const scaled = (k / 2) * Math.exp(tailExponent(k));
  const better = t + (Math.log(scaled) - (t * t) / 2 - logP) * scaled * Math.sqrt(2 * Math.PI);
  return lower ? -better : better;
}

/** What Stirling's formula leaves of log Γ(x), for x of at least 1. */
export function stirlingError(x: f64): f64 {
  const u = 1 / x;
  return (
    u *
    (1.0 / 12 +
      u * u * (-0.00277458197 + u * (-4.5231474e-5 + u * (0.00103477506 + u * (-0.000621150084 + u * 0.00013432388)))))
  );
}
