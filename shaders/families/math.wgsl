// Special functions that the families need. src/backends/cpu/assembly/functions.ts has their twins, and their sources.
// WGSL's own `log` and `cos` promise too little.

const HALF_LOG_TWO_PI = 0.9189385332046728f;

// log u, with full relative accuracy near u = 1, where `x` must be u − 1.
fn logNear(u: f32, x: f32) -> f32 {
  let bits = bitcast<i32>(u);
  let exponent = (bits - 0x3f3504f3) >> 23u;
  let f = select(bitcast<f32>(bits - (exponent << 23u)) - 1.0, x, exponent == 0);
  let s = f / (f + 2.0);
  let w = s * s;
  return s * (2.0 + w * (0.666666667 + w * (0.39976 + w * 0.2987))) + f32(exponent) * 0.6931471805599453;
}

fn log1p(x: f32) -> f32 {
  return logNear(1.0 + x, x);
}

fn plainLog(u: f32) -> f32 {
  return logNear(u, u - 1.0);
}

// What Stirling's formula leaves of log Γ(1 / u), for u up to 1, and its slope in 1 / u.
fn stirlingError(u: f32) -> f32 {
  return u * (1.0 / 12.0 + u * u * (-0.00277458197 + u * (-4.5231474e-05 + u * (0.00103477506 + u * (-0.000621150084 + u * (0.00013432388))))));
}

fn stirlingSlope(u: f32) -> f32 {
  return -u * u * (1.0 / 12.0 + u * u * (-0.00832374591 + u * (-0.000180925896 + u * (0.0051738753 + u * (-0.003726900504 + u * (0.00094026716))))));
}

fn cosineOfTurn(u: f32) -> f32 {
  let t = 2.0 * abs(u - 0.5) - 0.5;
  let w = t * t;
  return t * (3.1415926536 + w * (-5.16771278 + w * (2.5501640399 + w * (-0.5992645293 + w * (0.0821458866 + w * (-0.0073704309))))));
}

fn tailExponent(k: f32) -> f32 {
  return -1.26551223 + k * (1.00002368 + k * (0.37409196 + k * (0.09678418 + k * (-0.18628806
    + k * (0.27886807 + k * (-1.13520398 + k * (1.48851587 + k * (-0.82215223 + k * (0.17087277)))))))));
}

// log P(Z > t).
fn logNormalTail(t: f32) -> f32 {
  let size = min(abs(t), 1e15);
  let half = 1.0 / (2.0 + size * 0.7071067811865476);
  let exponent = tailExponent(2.0 * half) - 0.5 * size * size;
  let below = -half * exp(max(exponent, -80.0));
  let upper = t >= 0.0;
  return logNear(select(1.0 + below, half, upper), select(below, half - 1.0, upper)) + select(0.0, exponent, upper);
}

// Its inverse.
fn normalTailQuantile(logP: f32) -> f32 {
  let lower = logP > -0.6931471805599453;
  let rest = select(1.0 - exp(logP), -logP * (1.0 + logP * (0.5 + logP * (1.0 / 6.0 + logP / 24.0))), logP > -0.05);
  let logSmaller = select(logP, plainLog(max(rest, 1e-30)), lower);
  let s = sqrt(-2.0 * logSmaller);
  // The correction falls as 1 / s, and the cap keeps its powers finite.
  let c = min(s, 1e9);
  let t = max(0.0, s - (2.515517 + c * (0.802853 + c * 0.010328)) / (1.0 + c * (1.432788 + c * (0.189269 + c * 0.001308))));
  let half = 1.0 / (2.0 + t * 0.7071067811865476);
  let exponent = tailExponent(2.0 * half);
  let better = t + (plainLog(half) + exponent - 0.5 * t * t - logSmaller) * half * exp(exponent) * 2.5066282746310002;
  return select(better, -better, lower);
}
