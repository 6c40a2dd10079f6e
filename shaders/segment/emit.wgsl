// The log densities of the steps under every slot. A thread takes BLOCK steps in a row.
#include "segment/steps"

@group(0) @binding(${binding.data}) var<storage> data: array<vec4f>;
@group(0) @binding(${binding.parameters}) var<storage> parameters: array<vec4u>;

#include "families/densities"

@compute @workgroup_size(${workgroup})
fn main(@builtin(global_invocation_id) id: vec3u) {
  let first = (blockStart(job.firstBlock) / BLOCK + id.x) * BLOCK;
  if (first >= job.steps) { return; }
  loadBlock(Pass(0u, job.records, 0u), first);
  #for r in 0..${blockRows}
  let block$r = (first + $r + job.shift) / job.blockLength;
  // A step before its block's start keeps its label, and one of another block belongs to another dispatch.
  let drawn$r = first + $r < job.steps && first + $r >= blockStart(block$r) && block$r - job.firstBlock < job.blocks;
  let at$r = place(block$r - job.firstBlock, first + $r - blockStart(block$r), 0u);
  let hosted$r = marks[min(first + $r, job.steps - 1u)] >> 1u;
  var quad$r = vec4f();
#if ${weighted}
  let copies$r = f32(marks[job.steps + min(first + $r, job.steps - 1u)]);
#endif
  #endfor

  // The slots that only fill the last vector up repeat the last one. Their transitions are zero.
  for (var next = 0u; next < 4u * QUADS; next++) {
    let slot = min(next, SLOTS - 1u);
    let logs = logDensities(job.records, slot, scalarParameter(job.constants, slot));
    #for r in 0..${blockRows}
    quad$r = vec4f(quad$r.yzw, logs[$r]);
    #endfor
    if (next % 4u < 3u) { continue; }
    #for r in 0..${blockRows}
#if ${weighted}
    // The bound keeps the product finite.
    quad$r = copies$r * max(quad$r, vec4f(-1e29));
#endif
    if (hosted$r > 0u) { quad$r = parameter(job.hostDensities + (hosted$r - 1u) * QUADS + next / 4u); }
    if (drawn$r) { filtered[at$r + next / 4u * job.blocks] = quad$r; }
    #endfor
  }
}
