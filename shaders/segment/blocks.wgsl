// Forward filtering and backward sampling, one block per thread. src/analyses/segment/backends/floors.ts says why the floors
// are exact, and webgpu.ts lays out the buffers.
#include "random"

${structures}

@group(0) @binding(${binding.job}) var<uniform> job: Job;
@group(0) @binding(${binding.data}) var<storage, read> data: array<u32>;
@group(0) @binding(${binding.table}) var<storage, read> table: array<vec4f>;
// Negative where the density was raised. Neighbouring threads use neighbouring entries.
@group(0) @binding(${binding.filtered}) var<storage, read_write> filtered: array<vec4f>;
// The labels, then each block's outcome, which is 0 (failed) until the block is done.
@group(0) @binding(${binding.path}) var<storage, read_write> path: array<u32>;

const SLOTS = ${slots}u;
const QUADS = ${quads}u;
const WIDTH = ${width}u;
const NORMAL = ${normal}u;
const COUNTS = ${counts}u;
const CATEGORIES = ${categories}u;
const MISSING = 0xffffffffu;
const FLOOR = 0x1p-40f;
const CLEAN = 1u;
const RAISED = 2u;
// Below this log density, f32 no longer tells the slots apart well, and the host draws the block.
const LEAST_TOP = -2000.0;

fn field(row: u32, quad: u32) -> vec4f { return table[(${fields}u + row) * QUADS + quad]; }
fn transition(row: u32, slot: u32) -> f32 { return table[row * QUADS + slot / 4u][slot % 4u]; }
fn isFirst(step: u32) -> bool { return (data[step * WIDTH] & 1u) == 1u; }
fn place(thread: u32, index: u32, quad: u32) -> u32 { return (index * QUADS + quad) * job.blocks + thread; }
fn total(x: vec4f) -> f32 { return (x.x + x.y) + (x.z + x.w); }

fn offset(at: u32, column: u32, quad: u32) -> vec4f {
  let high = bitcast<f32>(data[at + 2u * column]) - field(column, quad);
  return high + (bitcast<f32>(data[at + 2u * column + 1u]) - table[(job.lows + column) * QUADS + quad]);
}

// Relative to the best possible rate, which keeps large counts accurate.
fn poisson(events: f32, expected: vec4f) -> vec4f {
  if (events == 0.0) { return -expected; }
  let r = (expected - events) / events;
  let s = r / (2.0 + r);
  let near = s * (2.0 * s * s * (1.0 / 3.0 + s * s * (0.2 + s * s / 7.0)) - r);
  return events * select(log(max(expected / events, vec4f(1e-37))) - r, near, abs(r) < vec4f(0.25));
}

fn logDensity(step: u32, quad: u32) -> vec4f {
  let gap = data[step * WIDTH] >> 1u;
  if (gap > 0u) { return field(${record.size}u + gap - 1u, quad); }
  var at = step * WIDTH + 1u;
  var sum = vec4f();
  for (var i = 0u; i < NORMAL; i++) {
    if (data[at + 2u * i] == MISSING) { continue; }
#if ${full}
    var z = vec4f();
    for (var j = 0u; j <= i; j++) { z += field(${record.whiten}u + i * (i + 1u) / 2u + j, quad) * offset(at, j, quad); }
#else
    var z = field(${record.whiten}u + i, quad) * offset(at, i, quad);
#endif
    z = min(abs(z), vec4f(1e16));
    sum += field(${record.logScale}u + i, quad) - 0.5 * z * z;
  }
  at += 2u * NORMAL;
  for (var i = 0u; i < COUNTS; i++) {
    if (data[at + i] == MISSING) { continue; }
    sum += poisson(bitcast<f32>(data[at + i]), bitcast<f32>(data[at + COUNTS]) * field(${record.rate}u + i, quad));
  }
  at += COUNTS + 1u;
  for (var i = 0u; i < CATEGORIES; i++) {
    if (data[at + i] != MISSING) { sum += field(data[at + i], quad); }
  }
  return sum;
}

fn filterStep(thread: u32, start: u32, step: u32) -> bool {
  let index = step - start;
  var tops = vec4f(-1e38);
#for q in 0..${quads}
  let log$q = logDensity(step, u32($q));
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
  let density$q = exp(max(log$q - top, vec4f(-30.0)));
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
  let start = max(block * job.blockLength + 1u, job.shift) - job.shift;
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
