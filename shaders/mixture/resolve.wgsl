// Step 2 of the draw in src/analyses/mixture/backends/plan.ts, for the few rows that step 1 deferred. They come from a dense list, so
// that no thread waits on a neighbour's long loop. A block is one row here.
#include "mixture/bindings"
#include "random"
#include "mixture/terms"
#include "mixture/exact"

fn resolve(request: Request, tile: Tile, offset: u32) {
  let plan = groupPlan(request, tile.group);
  let row = tile.start + offset;
  loadBlock(passOf(request, tile.group), row);
  var heavy = Total(LOG_ZERO, 0u, 0.0);
  var light = heavy;
  for (var k = 0u; k < plan.heavy + plan.light; k++) {
    let terms = logTerms(request, plan.entries + k);
    if (k == plan.heavy) {
      heavy = light;
      light = Total(LOG_ZERO, 0u, 0.0);
    }
    light = withTerm(light, terms.slot, terms.logs[0]);
  }

  let logHeavy = heavy.logLargest + log2(heavy.scaled);
  let logLight = light.logLargest + log2(light.scaled);
  let ratio = exp2(-abs(logLight - logHeavy));
  let lightIsLarger = logLight > logHeavy;
  let lightShare = select(ratio, 1.0, lightIsLarger) / (1.0 + ratio);
  let tightness = exp2(min(logLight - plan.logBound, 0.0));
  let lightChance = lightShare + tightness * (1.0 - lightShare);

  let u = counterUniform(vec2u(request.key0, request.key1), tile.firstRow + offset, 1u);
  var total = light;
  var entries = plan.entries + plan.heavy + vec2u(0u, plan.light);
  var fraction = u / max(lightChance, 1e-37);
  if (u >= lightChance) {
    total = heavy;
    entries = plan.entries + vec2u(0u, plan.heavy);
    fraction = (u - lightChance) / (1.0 - lightChance);
  }
  var search = Search(fraction * total.scaled, 0.0, total.largestSlot);
  for (var entry = entries.x; entry < entries.y && search.passed <= search.point; entry++) {
    let terms = logTerms(request, entry);
    search = pastTerm(search, total, terms.slot, terms.logs[0]);
  }
  // Step 1 left this label at zero.
  atomicOr(&labels[labelWord(request, row)], search.slot << (row % 2u * 16u));

  let logSum = max(logHeavy, logLight) + ratio * log1pOver(ratio);
  let makeUp = select(log1pOver(ratio), ratio * (logSum - logHeavy), lightIsLarger) * tightness;
  addExactly(request.logTotal, logSum + makeUp);
}

@compute @workgroup_size(THREADS)
fn main(@builtin(global_invocation_id) id: vec3u, @builtin(num_workgroups) workgroups: vec3u) {
  let count = atomicLoad(&deferred[id.z]);
  for (var index = id.x; index < count; index += workgroups.x * THREADS) {
    let item = atomicLoad(&deferred[deferredAt(id.z, index)]);
    let tile = tiles[chunk.firstTile + item / TILE];
    resolve(requestIn(id.z, tile.group), tile, item % TILE);
  }
}
