// One condition of the Poisson step in src/analyses/abundance/backends/reference.ts. A thread has one sequence. As in the
// SIMD code, it looks only at the atoms around the count's own rate that could matter.
#include "abundance/bindings"

const ATOMS = ${atoms}u;
const TIED = -1.0;
const NEGLIGIBLE = 20.0;

var<private> count: f32;
var<private> exposure: f32;

// The log-likelihood of an atom, less that of a perfect fit.
fn fit(atom: u32) -> f32 {
  let mean = exposure * parameters[RATES + atom];
  let inverse = 1.0 / max(count, 1.0);
  return count * logNear(mean * inverse, (mean - count) * inverse) - (mean - count);
}

fn weight(atom: u32, top: f32) -> f32 {
  return flooredExp(fit(atom) + parameters[LOG_WEIGHTS + atom] - top);
}

// Returns an atom, or TIED. `tie` is the log probability of that, in the same terms as the atoms'.
fn drawAtom(tie: f32) -> f32 {
  var first = 0u;
  for (var high = ATOMS; first < high;) {
    let at = (first + high) / 2u;
    if (exposure * parameters[RATES + at] < count) {
      first = at + 1u;
    } else {
      high = at;
    }
  }
  var top = tie;
  var end = first;
  for (; end < ATOMS; end++) {
    let own = fit(end);
    if (own < top - NEGLIGIBLE) {
      break;
    }
    top = max(top, own + parameters[LOG_WEIGHTS + end]);
  }
  for (; first > 0u; first--) {
    let own = fit(first - 1u);
    if (own < top - NEGLIGIBLE) {
      break;
    }
    top = max(top, own + parameters[LOG_WEIGHTS + first - 1u]);
  }

  let tied = select(0.0, flooredExp(tie - top), job.condition > 0u);
  var total = tied;
  for (var atom = first; atom < end; atom++) {
    total += weight(atom, top);
  }
  var left = counterUniform(job.key, row, job.condition) * total - tied;
  // If rounding leaves some over, the last atom that matters takes it.
  var drawn = TIED;
  for (var atom = first; atom < end && left >= 0.0; atom++) {
    let own = weight(atom, top);
    left -= own;
    drawn = select(drawn, f32(atom), left < 0.0 || own > 1e-7);
  }
  return drawn;
}

@compute @workgroup_size(${workgroup})
fn main(@builtin(global_invocation_id) thread: vec3u) {
  row = job.firstRow + thread.x;
  if (row >= STRIDE) {
    return;
  }
  count = data[TOTALS + cell(job.condition)];
  exposure = data[EXPOSURES + job.condition];
  var tie = -1e37;
  if (job.condition > 0u) {
    tie = parameters[LOG_TIE_ODDS + job.condition] + fit(u32(state[row]));
  } else {
    for (var other = 1u; other < CONDITIONS; other++) {
      if (state[cell(other)] == TIED) {
        count += data[TOTALS + cell(other)];
        exposure += data[EXPOSURES + other];
      }
    }
  }
  state[cell(job.condition)] = drawAtom(tie);
}
