/** Corpora drawn from LDA with known topics, for tests and benchmarks. */
import { range } from '../src/math/arrays.js';
import { Rng } from '../src/math/rng.js';
import { drawLogDirichlet } from '../src/math/variates.js';
import type { Corpus } from '../src/analyses/topics/types.js';

export interface PlantedOptions {
  documents: number;
  /** Tokens per document. */
  length: number;
  vocabularySize: number;
  /** A number of topics to draw, or their word probabilities. */
  topics: number | Float64Array[];
  /** The Dirichlet parameter per word of drawn topics. */
  eta?: number;
  /** The sum of the Dirichlet parameters of a document's shares. */
  concentration?: number;
  /** The expected share of topic k is in proportion to k to the power −`decay`. */
  decay?: number;
  seed?: number;
}

function drawDirichlet(rng: Rng, shapes: Float64Array): Float64Array {
  drawLogDirichlet(rng, shapes);
  return shapes.map(Math.exp);
}

/** Draws indices in proportion to `weights`, by bisection. */
function picker(rng: Rng, weights: Float64Array): () => number {
  let total = 0;
  const sums = weights.map((weight) => (total += weight));
  return () => {
    const target = rng.uniform() * total;
    let low = 0;
    for (let high = sums.length - 1; low < high;) {
      const middle = (low + high) >> 1;
      if (sums[middle] > target) high = middle;
      else low = middle + 1;
    }
    return low;
  };
}

export function plantTopics(options: PlantedOptions): { corpus: Corpus; topics: Float64Array[] } {
  const { documents, length, vocabularySize, eta = 0.05, concentration = 1, decay = 0, seed = 1 } = options;
  const rng = new Rng(`planted/${seed}`);
  const topics =
    typeof options.topics === 'number'
      ? range(options.topics).map(() => drawDirichlet(rng, new Float64Array(vocabularySize).fill(eta)))
      : options.topics;
  const pickWord = topics.map((topic) => picker(rng, topic));
  const weights = Float64Array.from(topics, (_, topic) => (topic + 1) ** -decay);
  const scale = concentration / weights.reduce((a, b) => a + b);
  const words = new Uint32Array(documents * length);
  for (let token = 0; token < words.length;) {
    const pickTopic = picker(
      rng,
      drawDirichlet(
        rng,
        weights.map((weight) => weight * scale),
      ),
    );
    for (const end = token + length; token < end; token++) words[token] = pickWord[pickTopic()]();
  }
  const start = Uint32Array.from(range(documents + 1), (document) => document * length);
  return { corpus: { vocabulary: range(vocabularySize).map((word) => `w${word}`), start, words }, topics };
}
