// Reads a unit of repeated measures. With v = (y, covariates), its row holds the mean of y in two parts and the number
// of measurements, then the mean of v, then the packed triangle of the scatter of v.

const MEASURES = ${measures}u;

fn unitField(row: u32, index: u32) -> f32 {
  return rowVector(row, 1u + index / 4u)[index % 4u];
}

fn unitScatter(row: u32, i: u32, j: u32) -> f32 {
  return unitField(row, MEASURES + max(i, j) * (max(i, j) + 1u) / 2u + min(i, j));
}

// Entry 0 is the group's offset, and the others are β.
fn coefficient(context: Pass, i: u32) -> f32 {
  return scalarParameter(context.coefficients, context.group * MEASURES + i);
}

// The scatter of y − xᵀβ with entry i of v.
fn residualScatter(row: u32, context: Pass, i: u32) -> f32 {
  var scatter = unitScatter(row, i, 0u);
  for (var j = 1u; j < MEASURES; j++) { scatter -= coefficient(context, j) * unitScatter(row, i, j); }
  return scatter;
}

// The mean of y − xᵀβ in two parts, the number of measurements, and the scatter of y − xᵀβ.
fn unitResidual(row: u32, context: Pass) -> vec4f {
  var unit = rowVector(row, 0u);
  unit.y -= coefficient(context, 0u);
  unit.w = residualScatter(row, context, 0u);
  for (var i = 1u; i < MEASURES; i++) {
    let beta = coefficient(context, i);
    unit.y -= beta * unitField(row, i);
    unit.w -= beta * residualScatter(row, context, i);
  }
  return vec4f(unit.xyz, max(unit.w, 0.0));
}
