// What both steps bind. src/analyses/abundance/backends/types.ts describes the arrays. The host lays those of `data` and
// of `parameters` end to end, and a constant in capitals says where each starts.
#include "random"
#include "families/math"

${structures}
${starts}

@group(0) @binding(${binding.job}) var<uniform> job: Job;
@group(0) @binding(${binding.data}) var<storage, read> data: array<f32>;
@group(0) @binding(${binding.parameters}) var<storage, read> parameters: array<f32>;
@group(0) @binding(${binding.state}) var<storage, read_write> state: array<f32>;

const STRIDE = ${stride}u;
const CONDITIONS = ${conditions}u;

// This thread's sequence.
var<private> row: u32;

fn cell(column: u32) -> u32 {
  return column * STRIDE + row;
}

// Below this, e^x is not a normal f32.
fn flooredExp(x: f32) -> f32 {
  return exp(max(x, -80.0));
}
