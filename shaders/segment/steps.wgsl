// What the two passes over the steps share. src/analyses/segment/backends/webgpu.ts lays out the buffers.
${structures}

@group(0) @binding(${binding.job}) var<uniform> job: Job;
// See `marksOf` in floors.ts. Under weights, the steps' copies follow.
@group(0) @binding(${binding.marks}) var<storage, read> marks: array<u32>;
// Each step's log densities, which its filtered probabilities then replace. Those are negative where the density was
// raised. Neighbouring blocks use neighbouring entries.
@group(0) @binding(${binding.filtered}) var<storage, read_write> filtered: array<vec4f>;

const SLOTS = ${slots}u;
const QUADS = ${quads}u;

fn blockStart(block: u32) -> u32 { return max(block * job.blockLength + 1u, job.shift) - job.shift; }
fn place(thread: u32, index: u32, quad: u32) -> u32 { return (index * QUADS + quad) * job.blocks + thread; }
