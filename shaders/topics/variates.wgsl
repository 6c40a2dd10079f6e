// The variates behind φ, in f32. A variate has four streams per attempt, from `stream` on.
#include "random"

const ATTEMPT = 0x10000u;
// As good as zero, and far enough from the subnormals for later products.
const NOTHING = 0x1p-60f;

// Above 0 and below 1.
fn openUniform(key: vec2u, row: u32, stream: u32) -> f32 {
  return f32((counterWord(key, row, stream) >> 1u) | 1u) * 4.6566123e-10;
}

// log(x), given x − 1 as well. WGSL's own promises only absolute accuracy near 1.
fn logNear(x: f32, excess: f32) -> f32 {
  let s = excess / (excess + 2.0);
  let z = s * s;
  return select(log(x), s * (2.0 + z * (0.66666776 + z * (0.39977542 + z * 0.29871728))), abs(s) < 0.17);
}

fn logOf(x: f32) -> f32 {
  return logNear(x, x - 1.0);
}

fn logOneMinus(x: f32) -> f32 {
  return logNear(1.0 - x, -x);
}

// sin(πx / 2) for x from −1 to 1. WGSL's own may be off by 2⁻¹¹.
fn sine(x: f32) -> f32 {
  let z = x * x;
  return x * (1.57079632 + z * (-0.64596371 + z * (0.07968968 + z * (-0.00467377 + z * 0.00015148))));
}

// Shapes up to 1, by Kundu and Gupta's rejection from the generalised exponential distribution.
fn smallGamma(key: vec2u, row: u32, stream: u32, shape: f32) -> f32 {
  var x = 0.0;
  for (var at = stream; ; at += ATTEMPT) {
    let root = clamp(exp2(max(logOneMinus(openUniform(key, row, at)) * 1.442695 / shape, -61.0)), NOTHING, 0.99999994);
    x = -logOneMinus(root);
    if (logOf(openUniform(key, row, at + 1u)) <= (1.0 - shape) * logOf(root / x)) { break; }
  }
  return x;
}

// Shapes from 1 up, by Marsaglia and Tsang's method.
fn largeGamma(key: vec2u, row: u32, stream: u32, shape: f32) -> f32 {
  let d = shape - 0.33333334;
  var root = 0.0;
  for (var at = stream; ; at += ATTEMPT) {
    let normal = sqrt(-2.0 * logOf(openUniform(key, row, at))) * sine(2.0 * openUniform(key, row, at + 1u) - 1.0);
    let t = normal * 0.33333334 / sqrt(d);
    root = 1.0 + t;
    // log(1 + t) − t + t²/2 − t³/3. For small t its series, because the terms cancel.
    let rest = select(
      logNear(max(root, NOTHING), t) - t * (1.0 + t * (-0.5 + t * 0.33333334)),
      t * t * t * t * (-0.25 + t * (0.2 - t * 0.16666667)),
      t * t < 0.0025);
    if (root > 0.0 && logOf(openUniform(key, row, at + 2u)) < 3.0 * d * rest) { break; }
  }
  return d * root * root * root;
}

fn gamma(key: vec2u, row: u32, stream: u32, shape: f32) -> f32 {
  if (shape < 1.0) { return smallGamma(key, row, stream, max(shape, NOTHING)); }
  return largeGamma(key, row, stream, shape);
}

// With the Laplace exponent mass · (√(1 + s) − 1), by Michael, Schucany and Haas, in a form that does not cancel.
fn inverseGaussian(key: vec2u, row: u32, stream: u32, mass: f32) -> f32 {
  let s = sine(openUniform(key, row, stream + 1u));
  let r = -logOf(openUniform(key, row, stream)) * s * s / max(mass, NOTHING);
  let ratio = 1.0 + r + sqrt(r) * sqrt(r + 2.0);
  let up = openUniform(key, row, stream + 2u) * (ratio + 1.0) < 1.0;
  return max(0.5 * mass * select(1.0 / ratio, ratio, up), NOTHING);
}
