// The buffers of a topic model's pass, which all its shaders share. src/analyses/topics/backends/webgpu.ts declares
// the structure Request.
${structures}

@group(0) @binding(${binding.request}) var<uniform> request: Request;
@group(0) @binding(${binding.inputs}) var<storage, read_write> inputs: array<u32>;
// Words × columns.
@group(0) @binding(${binding.phi}) var<storage, read_write> phi: array<f32>;
// Along each word's row, the running sum of prior count · φ. Before that, partial column totals.
@group(0) @binding(${binding.priorSums}) var<storage, read_write> priorSums: array<f32>;
// Rows of columns: the counts of each word, then the table counts, then the bits of the column totals.
@group(0) @binding(${binding.outputs}) var<storage, read_write> outputs: array<atomic<u32>>;

fn inputFloat(at: u32) -> f32 {
  return bitcast<f32>(inputs[at]);
}
