// The log probability of one count, less its largest possible Poisson one, by the formula of
// src/families/negative-binomial/likelihood.ts. An atom is the rate, the size, δ(size) and its slope.
// Returns that, and log(1 + x).
fn countKernel${id}(y: f32, exposure: f32, atom: vec4f) -> vec2f {
  let size = atom.y;
  let mean = clamp(exposure * atom.x, 1e-15, 1e25);
  let inverse = 1.0 / (size + mean);
  let x = (y - mean) * inverse;
  let ratio = (y + size) * inverse;
  let logRatio = logNear(ratio, x);
  // The terms after the first are for counts from 1 up.
  let count = max(y, 1.0);
  let events = logNear(ratio * (mean / count), -size * x / count);
  let rest = count * events - 0.5 * log1p(count / size) + stirlingError(1.0 / (count + size)) - atom.z;
  return vec2f(size * logRatio + select(0.0, rest, y > 0.0), logRatio);
}
