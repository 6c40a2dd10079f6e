// One censored or missing cell, given the rest of its row. src/families/censored has the formulas.
#include "families/normal/squares"

// As a standard normal, its value is root × its offset + shift.
struct Hole${id} {
  root: f32,
  shift: f32,
  side: f32,
  logTail: f32,
}

// What turns the whitening matrix that the record holds back into the true one.
const UNSCALE${id} = 1.1774100225154747f;

fn holeAt${id}(root: f32, shift: f32, side: f32, bound: f32) -> Hole${id} {
  return Hole${id}(root, shift, side, logNormalTail(side * (root * bound + shift)));
}

#if ${holes}
// After `subtractSquares`. `found` is the row's entry of `holes`.
fn soleHole${id}(found: vec3f, side: f32) -> Hole${id} {
  let length = sqrt(max(found.x, 1e-36));
  return holeAt${id}(length * UNSCALE${id}, found.y / length * UNSCALE${id}, side, found.z);
}
#else
fn isCensored${id}(cell: vec2f) -> bool {
  return abs(cell.y) >= ${sideMark};
}

// `column` is the mean and the reciprocal of the scale.
fn censoredCell${id}(cell: vec2f, column: vec4f) -> Hole${id} {
  return holeAt${id}(column.z * UNSCALE${id}, 0.0, sign(cell.y), difference(vec2f(cell.x, 0.0), column.xy));
}
#endif
