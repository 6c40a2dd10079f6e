/** Answers about documents under known topics: their topic shares, and how well they predict held-out words. */
import { range, sum } from '../../math/arrays.js';
import { Rng } from '../../math/rng.js';
import { TokenWriter } from './corpus.js';
import type { Tokens } from './types.js';

/** Any LDA model. */
export interface KnownTopics {
  /** The Dirichlet parameters of a document's shares, one per topic. */
  priorCounts: Float64Array;
  /** Word probabilities, at `word * topics + topic`. */
  phi: Float32Array;
}

const UNLABELLED = 0xffff;

/** Collapsed Gibbs sampling of documents' labels, which carry over from one call to the next. */
export class Labeller {
  private readonly labels: Uint16Array;
  private readonly rng: Rng;

  constructor(
    private readonly tokens: Tokens,
    seed = 0,
  ) {
    this.rng = new Rng(`labels/${seed}`);
    this.labels = new Uint16Array(tokens.words.length).fill(UNLABELLED);
  }

  /** Passes `use` each document's posterior mean shares, from `kept` sweeps that follow `burnIn` others. */
  run(
    { priorCounts, phi }: KnownTopics,
    burnIn: number,
    kept: number,
    use: (document: number, shares: Float64Array) => void,
  ): void {
    const { start, words } = this.tokens;
    const { labels, rng } = this;
    const topics = priorCounts.length;
    const concentration = sum(priorCounts);
    const priorMass = new Float64Array(phi.length / topics);
    for (let word = 0, at = 0; word < priorMass.length; word++)
      for (let topic = 0; topic < topics; topic++) priorMass[word] += priorCounts[topic] * phi[at++];
    const counts = new Uint32Array(topics);
    const shares = new Float64Array(topics);
    const sums = new Float64Array(topics);
    // The topics that the document uses.
    const list = new Uint16Array(topics);

    for (let document = 0; document + 1 < start.length; document++) {
      const first = start[document];
      const end = start[document + 1];
      let size = 0;
      counts.fill(0);
      shares.fill(0);
      for (let token = first; token < end; token++)
        if (labels[token] < topics && !counts[labels[token]]++) list[size++] = labels[token];

      for (let sweep = -burnIn; sweep < kept; sweep++) {
        for (let token = first; token < end; token++) {
          let topic = labels[token];
          if (topic < topics && !--counts[topic]) list[list.indexOf(topic)] = list[--size];
          const row = words[token] * topics;
          let total = 0;
          for (let i = 0; i < size; i++) sums[i] = total += counts[list[i]] * phi[row + list[i]];
          let target = rng.uniform() * (total + priorMass[words[token]]);
          if (target < total) {
            let i = 0;
            while (sums[i] <= target) i++;
            topic = list[i];
          } else {
            target -= total;
            for (topic = 0; topic < topics - 1; topic++)
              if ((target -= priorCounts[topic] * phi[row + topic]) < 0) break;
          }
          if (!counts[topic]++) list[size++] = topic;
          labels[token] = topic;
        }
        if (sweep >= 0) for (let i = 0; i < size; i++) shares[list[i]] += counts[list[i]];
      }
      for (let topic = 0; topic < topics; topic++)
        shares[topic] = (shares[topic] / kept + priorCounts[topic]) / (end - first + concentration);
      use(document, shares);
    }
  }
}

export interface Perplexity {
  /** exp(−mean log probability) of the scored tokens. Lower is better. */
  perplexity: number;
  documents: number;
  /** The tokens that were scored: half of each document's. */
  tokens: number;
}

/** Deals each document's tokens at random into two halves. The deal depends on nothing but the documents. */
function halves({ start, words }: Tokens): Tokens[] {
  const rng = new Rng('halves');
  const writers = [new TokenWriter(), new TokenWriter()];
  for (let document = 0; document + 1 < start.length; document++) {
    const deck = words.slice(start[document], start[document + 1]);
    for (let left = deck.length; left > 0; left--) {
      const pick = rng.below(left);
      writers[(deck.length - left) % 2].add(deck[pick]);
      deck[pick] = deck[left - 1];
    }
    for (const writer of writers) writer.endDocument();
  }
  return writers.map((writer) => writer.finish());
}

const COMPLETION_SWEEPS = { burnIn: 15, kept: 15 };

/**
 * Document completion: half of a document's tokens give its shares, which predict the other half. A token's
 * probability is averaged over the models. Null if no document has two tokens.
 */
export function completionPerplexity(documents: Tokens, models: Iterable<KnownTopics>): Perplexity | null {
  const [seen, scored] = halves(documents);
  if (!scored.words.length) return null;
  const probabilities = new Float64Array(scored.words.length);
  let count = 0;
  for (const model of models) {
    const { phi } = model;
    count++;
    new Labeller(seen, count).run(model, COMPLETION_SWEEPS.burnIn, COMPLETION_SWEEPS.kept, (document, shares) => {
      for (let token = scored.start[document]; token < scored.start[document + 1]; token++) {
        const row = scored.words[token] * shares.length;
        for (let topic = 0; topic < shares.length; topic++) probabilities[token] += shares[topic] * phi[row + topic];
      }
    });
  }
  if (!count) return null;
  return {
    perplexity: Math.exp(-sum(probabilities.map((total) => Math.log(total / count))) / probabilities.length),
    documents: range(scored.start.length - 1).filter((d) => scored.start[d + 1] > scored.start[d]).length,
    tokens: probabilities.length,
  };
}
