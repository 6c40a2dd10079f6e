// The buffers of a topic model's pass (src/analyses/topics/backends/webgpu.ts), which all its shaders share.

// A PassRequest. The fields from `slots` on say where its arrays begin in `inputs`.
struct Request {
  wordKey: vec2u,
  tokenKey: vec2u,
  words: u32,
  columns: u32,
  activeColumns: u32,
  // The most steps that a document takes in one dispatch.
  steps: u32,
  slots: u32,
  columnOfSlot: u32,
  priorCounts: u32,
  cellStart: u32,
  cellSlots: u32,
  shapes: u32,
  // Per word: β, times the concentration unless there are masses.
  background: u32,
  masses: u32,
}

@group(0) @binding(0) var<uniform> request: Request;
@group(0) @binding(1) var<storage, read_write> inputs: array<u32>;
// Words × columns.
@group(0) @binding(2) var<storage, read_write> phi: array<f32>;
// Along each word's row, the running sum of prior count · φ. Before that, partial column totals.
@group(0) @binding(3) var<storage, read_write> priorSums: array<f32>;
// Rows of columns: the counts of each word, then the table counts, then the bits of the column totals.
@group(0) @binding(4) var<storage, read_write> outputs: array<atomic<u32>>;

fn inputFloat(at: u32) -> f32 {
  return bitcast<f32>(inputs[at]);
}
