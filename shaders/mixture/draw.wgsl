// Step 1 of the draw in src/analyses/mixture/backends/plan.ts: a label among the heavy components, or a place in the deferred list.
#include "mixture/bindings"
#include "random"
#include "mixture/terms"
#include "mixture/blocks"

#if ${keptTerms}
// The search reads the first terms from here, and computes only the later ones again.
var<private> kept: array<PerRow, ${keptTerms}>;
#endif

// Returns the rows' log likelihood.
fn visitBlock(id: vec3u, request: Request, tile: Tile, plan: GroupPlan, offset: u32) -> f32 {
  #for r in 0..${blockRows}
  var total$r = Total(LOG_ZERO, 0u, 0.0);
  #endfor
  for (var k = 0u; k < plan.heavy; k++) {
    let terms = logTerms(request, plan.entries + k);
#if ${keptTerms}
    if (k < ${keptTerms}u) { kept[k] = terms.logs; }
#endif
    #for r in 0..${blockRows}
    total$r = withTerm(total$r, terms.slot, terms.logs[$r]);
    #endfor
  }

  let key = vec2u(request.key0, request.key1);
  var logLikelihood = 0.0;
  var deferredRows = 0u;
  #for r in 0..${blockRows}
  let bound$r = select(0.0, exp2(min(plan.logBound - total$r.logLargest, 60.0)), plan.light > 0u);
  let point$r = counterUniform(key, tile.firstRow + offset + $r, 0u) * (total$r.scaled + bound$r);
  let real$r = offset + $r < tile.rows;
  let settled$r = point$r >= bound$r;
  var search$r = Search(point$r, bound$r, select(0u, total$r.largestSlot, settled$r));
  logLikelihood += select(0.0, total$r.logLargest + log2(total$r.scaled), real$r & settled$r);
  deferredRows |= u32(real$r & !settled$r) << $r;
  #endfor

#if ${keptTerms}
  for (var k = 0u; k < min(plan.heavy, ${keptTerms}u); k++) {
    let terms = Terms(entryAt(plan.entries + k).x, kept[k]);
    #for r in 0..${blockRows}
    search$r = pastTerm(search$r, total$r, terms.slot, terms.logs[$r]);
    #endfor
  }
#endif
  for (var k = ${keptTerms}u; k < plan.heavy; k++) {
    let terms = logTerms(request, plan.entries + k);
    #for r in 0..${blockRows}
    search$r = pastTerm(search$r, total$r, terms.slot, terms.logs[$r]);
    #endfor
  }

  var words: array<u32, BLOCK / 2>;
  #for r in 0..${blockRows}
  words[$r / 2] |= search$r.slot << ($r % 2 * 16);
  #endfor
  #for w in 0..${blockWords}
  labels[labelWord(request, tile.start + offset) + $w] = words[$w];
  #endfor

  for (; deferredRows != 0u; deferredRows &= deferredRows - 1u) {
    let index = atomicAdd(&deferred[id.z], 1u);
    atomicStore(&deferred[deferredAt(id.z, index)], id.x * TILE + offset + firstTrailingBit(deferredRows));
  }
  return logLikelihood;
}
