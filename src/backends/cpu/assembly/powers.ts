/** Powers and logarithms to base two of four f32 at once. Plain multiplies and adds give the same bits everywhere. */

/** Adding this rounds to a whole number, and leaves that number's biased exponent in the low bits. */
const ROUND: f32 = 12582912 + 127;

export const ROUGH_SHIFT: f64 = 6.705328978888239;

export class Powers {
  /** 2^x for x < 127, within 2e-7. It is 0 from −127 down, also at −Infinity; NaN stays NaN. */
  @inline static exp2(x: v128): v128 {
    x = f32x4.pmax(x, f32x4.splat(-127));
    const rounded = f32x4.add(x, f32x4.splat(ROUND));
    const f = f32x4.sub(x, f32x4.sub(rounded, f32x4.splat(ROUND)));
    let p = f32x4.add(f32x4.mul(f, f32x4.splat(0.00132647274)), f32x4.splat(0.00967151297));
    p = f32x4.add(f32x4.mul(f, p), f32x4.splat(0.0555073375));
    p = f32x4.add(f32x4.mul(f, p), f32x4.splat(0.240222421));
    p = f32x4.add(f32x4.mul(f, p), f32x4.splat(0.693146978));
    p = f32x4.add(f32x4.mul(f, p), f32x4.splat(1));
    return f32x4.mul(p, i32x4.shl(rounded, 23));
  }

  /** 2^(x + ROUGH_SHIFT), within 3e-6 and otherwise as `exp2`. A monic quartic in two factors has half the latency. */
  @inline static roughExp2(x: v128): v128 {
    x = f32x4.pmax(x, f32x4.splat(-127));
    const rounded = f32x4.add(x, f32x4.splat(ROUND));
    const f = f32x4.sub(x, f32x4.sub(rounded, f32x4.splat(ROUND)));
    const first = f32x4.add(f32x4.mul(f32x4.add(f, f32x4.splat(0.794831875)), f), f32x4.splat(13.0966861));
    const second = f32x4.add(f32x4.mul(f32x4.add(f, f32x4.splat(5.03917445)), f), f32x4.splat(7.96789745));
    return f32x4.mul(f32x4.mul(first, second), i32x4.shl(rounded, 23));
  }

  /** Σ log₂ of at most 480 positive normal f32 at `address`, a multiple of four. It takes one logarithm in all. */
  static sumOfLog2(address: usize, count: u32): f64 {
    const one = f32x4.splat(1);
    const fraction = i32x4.splat(0x7fffff);
    let exponents = i32x4.splat(0);
    let product = one;
    for (const end = address + 4 * count; address < end; address += 16) {
      const x = v128.load(address);
      exponents = i32x4.add(exponents, i32x4.shr_u(x, 23));
      product = f32x4.mul(product, v128.or(v128.and(x, fraction), one));
    }
    const pair = f64x2.mul(Lanes.low(product), Lanes.high(product));
    const whole = Lanes.total(f64x2.convert_low_i32x4_s(i32x4.add(exponents, Lanes.swap(exponents))));
    return whole - 127.0 * count + Math.log2(f64x2.extract_lane(pair, 0) * f64x2.extract_lane(pair, 1));
  }
}

/** Between four f32 and two pairs of f64. */
export class Lanes {
  @inline static swap(x: v128): v128 {
    return i32x4.shuffle(x, x, 2, 3, 0, 1);
  }

  @inline static low(x: v128): v128 {
    return f64x2.promote_low_f32x4(x);
  }

  @inline static high(x: v128): v128 {
    return f64x2.promote_low_f32x4(Lanes.swap(x));
  }

  @inline static narrow(low: v128, high: v128): v128 {
    return i64x2.shuffle(f32x4.demote_f64x2_zero(low), f32x4.demote_f64x2_zero(high), 0, 2);
  }

  @inline static total(pair: v128): f64 {
    return f64x2.extract_lane(pair, 0) + f64x2.extract_lane(pair, 1);
  }
}
