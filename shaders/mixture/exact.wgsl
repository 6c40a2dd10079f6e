// Adds f32 values to `results` without rounding, so that a total does not depend on the order of the threads.
// A total is a fixed-point number of LIMBS signed 32-bit digits, which covers the whole range of f32.

const LIMBS = ${limbs}u;

// Returns the carry.
fn addDigit(total: u32, limb: u32, digit: i32) -> i32 {
  if (digit == 0 || limb >= LIMBS) { return 0; }
  let before = atomicAdd(&results[total + limb], digit);
  let after = before + digit;
  return select(0, sign(digit), ((before ^ after) & (digit ^ after)) < 0);
}

fn addExactly(total: u32, value: f32) {
  let bits = bitcast<u32>(clamp(value, -1e34, 1e34));
  // The place of the mantissa's last bit. Values below the first digit, under 1e-31, are dropped.
  let place = i32((bits >> 23u) & 0xffu) - 150 - (${lowestBit});
  let magnitude = select(0, i32((bits & 0x7fffffu) | 0x800000u), place >= 0);
  let mantissa = select(magnitude, -magnitude, bits >= 0x80000000u);
  let limb = u32(place) / 32u;
  let shift = u32(place) % 32u;
  let low = mantissa << shift;
  let high = ((mantissa >> 1u) >> (31u - shift)) + i32(low < 0);
  // A carry passes two further digits with probability 2⁻⁶⁴. Software adapters pay for a loop even when it is not run.
  var carry = addDigit(total, limb, low);
  carry = addDigit(total, limb + 1u, high + carry);
  carry = addDigit(total, limb + 2u, carry);
  _ = addDigit(total, limb + 3u, carry);
}
