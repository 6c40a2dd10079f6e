/** Arithmetic on four f32 that both steps use. */
import { Powers } from '../../../../backends/cpu/assembly/powers';

export class Vectors {
  @inline static exp(x: v128): v128 {
    return Powers.exp2(f32x4.mul(x, f32x4.splat(f32(Math.LOG2E))));
  }

  /** (a − b)². */
  @inline static squaredGap(a: v128, b: v128): v128 {
    const gap = f32x4.sub(a, b);
    return f32x4.mul(gap, gap);
  }

  /** An array's entry, in every lane. */
  @inline static entry(array: usize, index: u32): v128 {
    return v128.load32_splat(array + 4 * index);
  }

  /** An array's entries at four whole indices. */
  @inline static gather(array: usize, indices: v128): v128 {
    const at = i32x4.add(i32x4.splat(i32(array)), i32x4.shl(indices, 2));
    let values = v128.load32_zero(i32x4.extract_lane(at, 0));
    values = v128.load32_lane(i32x4.extract_lane(at, 1), values, 1);
    values = v128.load32_lane(i32x4.extract_lane(at, 2), values, 2);
    return v128.load32_lane(i32x4.extract_lane(at, 3), values, 3);
  }

  @inline static largest(x: v128): f32 {
    const pairs = f32x4.pmax(x, i32x4.shuffle(x, x, 2, 3, 0, 1));
    return max(f32x4.extract_lane(pairs, 0), f32x4.extract_lane(pairs, 1));
  }

  @inline static total(x: v128): f32 {
    const pairs = f32x4.add(x, i32x4.shuffle(x, x, 2, 3, 0, 1));
    return f32x4.extract_lane(pairs, 0) + f32x4.extract_lane(pairs, 1);
  }
}
