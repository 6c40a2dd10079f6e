// The terms π K of a mixture for a block of rows. A component's parameters are loaded once for the whole block.

const BLOCK = ${blockRows}u;
alias PerRow = array<f32, BLOCK>;

// The block's rows. Every index into it is a constant, so it stays in registers.
var<private> cells: array<array<vec4f, ${heldVectors}>, BLOCK>;

#include "density/normal"
#include "density/counts"
#include "density/levels"
#include "density/units"

fn loadBlock(request: Request, group: u32, first: u32) {
  #for r in 0..${blockRows}
#if ${units.present}
  cells[$r][0] = unitResidual(first + $r, request, group);
#elif ${pairedRows}
  cells[$r][0] = select(data[first / 2u + $r / 2], data[first / 2u + $r / 2].zwzw, $r % 2 == 1);
#else
  #for v in 0..${heldVectors}
  cells[$r][$v] = rowVector(first + $r, $v);
  #endfor
#endif
  #endfor
}

fn groupPlan(request: Request, group: u32) -> GroupPlan {
  let words = parameters[request.plans + group];
  return GroupPlan(words.x, words.y, words.z, bitcast<f32>(words.w));
}

struct Terms {
  slot: u32,
  logs: PerRow,
}

// An entry is a slot and its log weight, which includes the density's constant.
fn entryAt(index: u32) -> vec2u {
  let pair = parameters[index / 2u];
  return select(pair.xy, pair.zw, index % 2u == 1u);
}

fn logTerms(request: Request, index: u32) -> Terms {
  let entry = entryAt(index);
  let record = request.records + entry.x * ${recordVectors}u;
  var logs: PerRow;
  #for r in 0..${blockRows}
  logs[$r] = bitcast<f32>(entry.y);
  #endfor
#if ${normal.present}
  addNormal(record, &logs);
#endif
#if ${counts.present}
  addCounts(record + ${counts.record}u, &logs);
#endif
#if ${levels.present}
  addLevels(record + ${levels.record}u, &logs);
#endif
#if ${units.present}
  addUnits(record, &logs);
#endif
  return Terms(entry.x, logs);
}

// A sum of terms, as `scaled` times the largest one, so that it cannot underflow however far out a row lies.
struct Total {
  logLargest: f32,
  largestSlot: u32,
  scaled: f32,
}

fn withTerm(total: Total, slot: u32, logTerm: f32) -> Total {
  let ratio = exp2(-abs(logTerm - total.logLargest));
  let larger = logTerm > total.logLargest;
  return Total(
    max(logTerm, total.logLargest),
    select(total.largestSlot, slot, larger),
    select(total.scaled + ratio, total.scaled * ratio + 1.0, larger),
  );
}

// The search for the term that holds `point`. If rounding leaves it past the last term, the largest term gets it.
struct Search {
  point: f32,
  passed: f32,
  slot: u32,
}

fn pastTerm(search: Search, total: Total, slot: u32, logTerm: f32) -> Search {
  let passed = search.passed + exp2(min(logTerm - total.logLargest, 0.0));
  return Search(search.point, passed, select(search.slot, slot, (search.passed <= search.point) & (search.point < passed)));
}

// log₂(1 + x) / x for x in [0, 1]. `log2` has only absolute accuracy near 1.
fn log1pOver(x: f32) -> f32 {
  return select(log2(1.0 + x) / max(x, 0.01), LOG2_E * (1.0 - x * (0.5 - x * (1.0 / 3.0 - x * 0.25))), x < 0.03);
}
