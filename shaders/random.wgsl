// The counter-based generator of src/math/counter.ts: a number depends only on a key, a row and a stream.

fn mixBits(word: u32) -> u32 {
  var x = (word ^ (word >> 16u)) * 0x7feb352du;
  x = (x ^ (x >> 15u)) * 0x846ca68bu;
  return x ^ (x >> 16u);
}

fn counterWord(key: vec2u, row: u32, stream: u32) -> u32 {
  return mixBits(mixBits(row ^ key.x) + key.y + stream * 0x9e3779b9u);
}

// A row's uniform number `draw`, above 0 and below 1. The second word gives it 24 good bits however small it is.
fn counterUniform(key: vec2u, row: u32, draw: u32) -> f32 {
  let high = counterWord(key, row, 2u * draw);
  let low = select(0x80000000u, counterWord(key, row, 2u * draw + 1u), high < 0x1000000u);
  return min((f32(high) + (f32(low) + 0.5) * 0x1p-32f) * 0x1p-32f, 0x1.fffffep-1f);
}
