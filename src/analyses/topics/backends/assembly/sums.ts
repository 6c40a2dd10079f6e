/** Running sums of f32 terms, from which a token's topic is drawn. */
export class Sums {
  /** The running sums of the lanes. */
  @inline static running(x: v128): v128 {
    const zero = f32x4.splat(0);
    const pairs = f32x4.add(x, v128.shuffle<f32>(zero, x, 3, 4, 5, 6));
    return f32x4.add(pairs, v128.shuffle<f32>(zero, pairs, 2, 3, 4, 5));
  }

  @inline static last(x: v128): v128 {
    return v128.shuffle<f32>(x, x, 3, 3, 3, 3);
  }

  /** Where, among `size` bytes of sums, `target` is first reached. Counting those below it has no branch to mispredict. */
  @inline static placeOf(sums: usize, size: u32, target: v128): u32 {
    let below: u32 = 0;
    for (let at: u32 = 0; at < size; at += 16) below += popcnt(i32x4.bitmask(f32x4.lt(v128.load(sums + at), target)));
    return min(below << 2, size - 4);
  }
}
