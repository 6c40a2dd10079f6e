// One thread per document. It goes through its tokens three times: to list its topics, to draw new labels, and to draw
// its table counts. A dispatch takes a bounded number of these steps, and the next goes on from there.
//
// A token's terms are laid out as the word's prior mass, which is searched only if it is hit, and then the list.
#include "topics/bindings"
#include "random"

struct Entry {
  column: u32,
  count: f32,
}

struct Progress {
  step: u32,
  listSize: u32,
}

// The bindings of one batch of documents. Their starts count from the corpus's first token.
@group(0) @binding(${binding.starts}) var<storage, read_write> starts: array<u32>;
// The word, above the label's bits.
@group(0) @binding(${binding.tokens}) var<storage, read_write> tokens: array<u32>;
// A document's list begins where its tokens do.
@group(0) @binding(${binding.lists}) var<storage, read_write> lists: array<Entry>;
@group(0) @binding(${binding.progress}) var<storage, read_write> progress: array<Progress>;

const LABEL_BITS = ${labelBits}u;

var<private> first: u32;
var<private> end: u32;

// The list's entry for a column; a new one if it has none.
fn entryOf(column: u32) -> u32 {
  var at = first;
  while (at < end && lists[at].column != column) { at++; }
  if (at == end) {
    lists[at] = Entry(column, 0.0);
    end++;
  }
  return at;
}

// Takes a token out of the list, and returns the count that remains.
fn leave(at: u32) -> f32 {
  let others = lists[at].count - 1.0;
  lists[at].count = others;
  if (others == 0.0) {
    end--;
    lists[at] = lists[end];
  }
  return others;
}

// Draws a label for a token that has left the list, and returns its entry.
fn drawEntry(row: u32, u: f32) -> u32 {
  let priorMass = priorSums[row + request.activeColumns - 1u];
  var total = priorMass;
  for (var at = first; at < end; at++) {
    let entry = lists[at];
    total += entry.count * phi[row + entry.column];
  }
  let wanted = u * total;
  if (wanted <= priorMass || end == first) {
    var low = 0u;
    var high = request.activeColumns - 1u;
    while (low < high) {
      let middle = (low + high) / 2u;
      if (priorSums[row + middle] > wanted) { high = middle; } else { low = middle + 1u; }
    }
    return entryOf(low);
  }
  var at = first;
  for (var sum = priorMass; at + 1u < end; at++) {
    let entry = lists[at];
    sum += entry.count * phi[row + entry.column];
    if (sum >= wanted) { break; }
  }
  return at;
}

@compute @workgroup_size(${threads})
fn main(@builtin(global_invocation_id) id: vec3u) {
  let document = id.x;
  if (document + 1u >= arrayLength(&starts)) { return; }
  let start = starts[document];
  let size = starts[document + 1u] - start;
  first = start - starts[0];
  end = first + progress[document].listSize;
  var step = progress[document].step;

  for (let last = min(3u * size, step + request.steps); step < last; step++) {
    let round = u32(step >= size) + u32(step >= 2u * size);
    let index = step - round * size;
    let token = tokens[first + index];
    let word = token >> LABEL_BITS;
    // Labels are slots outside a pass, and columns within it.
    var label = token - (word << LABEL_BITS);
    if (round == 0u) { label = inputs[request.columnOfSlot + label]; }
    var at = entryOf(label);

    if (round == 0u) {
      lists[at].count += 1.0;
    } else if (round == 1u) {
      if (label < request.activeColumns) {
        leave(at);
        at = drawEntry(word * request.columns, counterUniform(request.tokenKey, start + index, 0u));
        lists[at].count += 1.0;
        label = lists[at].column;
      }
    } else {
      // Each token leaves in turn, and had opened a table with probability a / (a + the tokens that remain).
      let prior = inputFloat(request.priorCounts + label);
      if (counterUniform(request.tokenKey, start + index, 1u) * (prior + leave(at)) <= prior) {
        atomicAdd(&outputs[request.words * request.columns + label], 1u);
      }
      atomicAdd(&outputs[word * request.columns + label], 1u);
      label = inputs[request.slots + label];
    }
    tokens[first + index] = (word << LABEL_BITS) | label;
  }
  progress[document] = Progress(step, end - first);
}
