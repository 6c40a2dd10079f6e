// Forward filtering and backward sampling, one block per thread. src/analyses/segment/backends/floors.ts says why the floors
// are exact, and webgpu.ts lays out the buffers.
#include "random"
#include "segment/steps"

@group(0) @binding(${binding.table}) var<storage, read> table: array<vec4f>;
// The labels, then each block's outcome, which is 0 (failed) until the block is done.
@group(0) @binding(${binding.path}) var<storage, read_write> path: array<u32>;

const FLOOR = 0x1p-40f;
const CLEAN = 1u;
const RAISED = 2u;
// Below this log₂ density, f32 no longer tells the slots apart well, and the host draws the block.
const LEAST_TOP = -2900.0;

fn transition(row: u32, slot: u32) -> f32 { return table[row * QUADS + slot / 4u][slot % 4u]; }
fn isFirst(step: u32) -> bool { return (marks[step] & 1u) == 1u; }
fn total(x: vec4f) -> f32 { return (x.x + x.y) + (x.z + x.w); }

fn filterStep(thread: u32, start: u32, step: u32) -> bool {
  let index = step - start;
  var tops = vec4f(-1e38);
#for q in 0..${quads}
  let log$q = filtered[place(thread, index, u32($q))];
  tops = max(tops, log$q);
  var joint$q = vec4f();
#endfor
  let top = max(max(tops.x, tops.y), max(tops.z, tops.w));
  if (isFirst(step) || index == 0u) {
    var row = SLOTS;
    if (!isFirst(step)) { row = path[step - 1u]; }
#for q in 0..${quads}
    joint$q = table[row * QUADS + u32($q)];
#endfor
  } else {
    for (var quad = 0u; quad < QUADS; quad++) {
      // Rows beyond the last slot meet a weight of zero.
      let before = abs(filtered[place(thread, index - 1u, quad)]);
#for k in 0..4
#for q in 0..${quads}
      joint$q += before[$k] * table[(4u * quad + u32($k)) * QUADS + u32($q)];
#endfor
#endfor
    }
  }
  var sum = 0.0;
#for q in 0..${quads}
  let density$q = exp2(max(log$q - top, vec4f(-44.0)));
  joint$q *= select(density$q, vec4f(-FLOOR), density$q <= vec4f(FLOOR));
  sum += total(abs(joint$q));
#endfor
#for q in 0..${quads}
  filtered[place(thread, index, u32($q))] = joint$q / sum;
#endfor
  return top > LEAST_TOP && sum > 0.0;
}

// Returns whether the draw used a raised value.
fn drawStep(thread: u32, start: u32, step: u32) -> bool {
  let linked = step + 1u < job.steps && !isFirst(step + 1u);
  var onward = 0u;
  if (linked) { onward = SLOTS + 1u + path[step + 1u]; }
  var sum = 0.0;
#for q in 0..${quads}
  let weight$q = abs(filtered[place(thread, step - start, u32($q))]) * select(vec4f(1.0), table[onward * QUADS + u32($q)], linked);
  sum += total(weight$q);
#endfor
  // What rounding leaves over goes to the heaviest slot.
  var left = counterUniform(job.key, step, 0u) * sum;
  var slot = 0u;
  var heaviest = 0.0;
#for q in 0..${quads}
#for k in 0..4
  if (left > 0.0 && (weight$q[$k] >= left || weight$q[$k] > heaviest)) { slot = 4u * u32($q) + u32($k); heaviest = weight$q[$k]; }
  left -= weight$q[$k];
#endfor
#endfor
  path[step] = slot;
  var least = select(1.0, transition(onward, slot), linked);
  if (isFirst(step)) { least = min(least, transition(SLOTS, slot)); }
  else if (step == start) { least = min(least, transition(path[step - 1u], slot)); }
  return least <= FLOOR || filtered[place(thread, step - start, slot / 4u)][slot % 4u] < 0.0;
}

@compute @workgroup_size(${workgroup})
fn main(@builtin(global_invocation_id) id: vec3u) {
  if (id.x >= job.blocks) { return; }
  let block = job.firstBlock + id.x;
  let start = blockStart(block);
  let end = min(job.steps, (block + 1u) * job.blockLength - job.shift);
  var step = start;
  var sound = true;
  for (; step < end; step++) { sound = filterStep(id.x, start, step) && sound; }
  // Some drivers end long loops early, which must count as a failure.
  if (!sound || step < end) { return; }
  var raised = false;
  for (; step > start; step--) { raised = drawStep(id.x, start, step - 1u) || raised; }
  if (step == start) { path[job.steps + block] = select(CLEAN, RAISED, raised); }
}
