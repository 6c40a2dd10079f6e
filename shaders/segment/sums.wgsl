// Reduces a path to its transition counts, and one part's cells to each slot's sums. A thread holds the labels of 32
// steps in a row, which seldom have many slots. Its team goes through those slots in rising order, and pools its sums
// for each. src/analyses/segment/backends/webgpu-sums.ts lays out the buffers.
${structures}

@group(0) @binding(${binding.stretch}) var<uniform> stretch: Stretch;
@group(0) @binding(${binding.marks}) var<storage> marks: array<u32>;
@group(0) @binding(${binding.path}) var<storage> path: array<u32>;
@group(0) @binding(${binding.data}) var<storage> data: array<vec4f>;
@group(0) @binding(${binding.parameters}) var<storage> parameters: array<vec4u>;
@group(0) @binding(${binding.results}) var<storage, read_write> results: array<atomic<i32>>;

const SLOTS = ${slots}u;
const THREADS = ${threads}u;
const THREAD_STEPS = ${threadRows}u;
const NO_SLOT = 0xffu;

#include "families/common"
#include "families/latent"
#include "mixture/team"

var<private> sums: array<f32, ${pooled}>;

// With the four functions after it, this is what a part's `startSlot` and `addRow` need. A step is its own counter.
struct Job {
  panel: u32,
  slot: u32,
  toCounter: u32,
}

fn contextOf(job: Job) -> Pass { return Pass(0u, 0u, 0u); }
fn keyOf(job: Job) -> vec2u { return stretch.key; }
fn recordOf(job: Job) -> u32 { return job.slot * ${recordVectors}u + ${firstRecord}u; }
fn totalAt(job: Job, index: u32) -> u32 { return ${at.sums}u + (job.slot * ${slotTotals}u + ${firstTotal}u + index) * LIMBS; }

${summing}

// Like transitions that follow each other are added together.
fn countTransitions(first: u32, end: u32) {
  var before = path[max(first, 1u) - 1u];
  var cell = 0u;
  var run = 0;
  for (var step = first; step < end; step++) {
    let slot = path[step];
    let next = select(before, SLOTS, (marks[step] & 1u) == 1u) * SLOTS + slot;
    if ((next != cell) & (run > 0)) { atomicAdd(&results[${at.counts}u + cell], run); }
    run = select(1, run + 1, next == cell);
    cell = next;
    before = slot;
  }
  if (run > 0) { atomicAdd(&results[${at.counts}u + cell], run); }
}

@compute @workgroup_size(THREADS)
fn main(@builtin(global_invocation_id) id: vec3u, @builtin(local_invocation_index) thread: u32) {
  // Some families' sums need no record, and a buffer that is never named cannot be bound.
  _ = &parameters;
  let first = min(stretch.start + id.x * THREAD_STEPS, stretch.end);
  let end = min(first + THREAD_STEPS, stretch.end);
#if ${counting}
  if (id.y == 0u) { countTransitions(first, end); }
#endif

  // Four labels to a word, to spare registers.
  var slots: array<u32, THREAD_STEPS / 4>;
  var lowest = NO_SLOT;
  #for r in 0..${threadRows}
  {
    // A mark above 1 is that of a blank step.
    let step = min(first + $r, end - 1u);
    let own = select(NO_SLOT, path[step], (first + $r < end) & (marks[step] < 2u));
    slots[$r / 4] |= own << ($r % 4 * 8);
    lowest = min(lowest, own);
  }
  #endfor

  loop {
    #include "mixture/next-members"
    let job = Job(id.y, slot, 0u);
    startSlot(job);
    for (var left = members; left != 0u; left &= left - 1u) { addRow(job, first + firstTrailingBit(left)); }
    addAsTeam(thread, totalAt(job, job.panel * ${pooled}u), sums);
    sums = array<f32, ${pooled}>();
#if ${counting}
    let size = teamCount(thread, countOneBits(members));
    if (job.panel == 0u && size > 0u) { atomicAdd(&results[${at.sizes}u + slot], i32(size)); }
#endif
  }
}
