/**
 * Warm-up's merges. Two topics that share out one true topic, by its documents or by its words, trade tokens only by a
 * random walk, which on a large corpus never ends.
 */
import { argMax, range } from '../../math/arrays.js';
import type { Training } from './backends/types.js';
import { cellsPerSlot, cosinesBetween, documentCells } from './cells.js';
import type { TopicDraw } from './types.js';

/** A pair is not looked at further once two topics are this many nats ahead of one. */
const DECISIVE = 100;

/** What warm-up charges, in nats, for a topic with tokens of this many words: its labels were fitted to the same data. */
export const topicPenalty = (words: number): number => 5 + 0.5 * words;

/** Compares two topics with their union, on the tokens that they hold. */
class PairJudge {
  /** The tokens of each slot, in rising order. */
  private readonly members: Uint32Array[];
  /** At `2 * word` and `2 * word + 1`, the two topics' tokens so far. */
  private readonly seen: Uint32Array;

  constructor(
    private readonly training: Training,
    private readonly draw: TopicDraw,
    labels: Uint16Array,
  ) {
    const sizes = new Uint32Array(training.truncation);
    for (let token = 0; token < labels.length; token++) sizes[labels[token]]++;
    this.members = Array.from(sizes, (size) => new Uint32Array(size));
    for (let token = labels.length - 1; token >= 0; token--)
      this.members[labels[token]][--sizes[labels[token]]] = token;
    this.seen = new Uint32Array(2 * training.vocabularySize);
  }

  /**
   * The log ratio of how well the two topics and their union predict each token from the earlier ones, with the token's
   * own label summed out. It is the ratio of a split-merge move by sequential allocation, which in expectation errs
   * on the side of two topics. It stops at `enough`.
   */
  evidenceForTwo(first: number, second: number, enough: number): number {
    const { start, words, vocabularySize } = this.training;
    const {
      priorCounts,
      words: { concentration, background },
    } = this.draw;
    const { seen } = this;
    const [a, b] = [this.members[first], this.members[second]];
    seen.fill(0);
    let evidence = 0;
    let weightA = 0;
    let weightB = 0;
    for (let i = 0, j = 0, document = 0; i + j < a.length + b.length && evidence < enough;) {
      const inA = j === b.length || (i < a.length && a[i] < b[j]);
      const token = inA ? a[i] : b[j];
      if (token >= start[document]) {
        while (token >= start[document]) document++;
        weightA = priorCounts[first];
        weightB = priorCounts[second];
      }
      const at = 2 * words[token];
      const prior = concentration * (background ? background[words[token]] : 1 / vocabularySize);
      const apart =
        (weightA * (seen[at] + prior)) / (i + concentration) + (weightB * (seen[at + 1] + prior)) / (j + concentration);
      const together = ((weightA + weightB) * (seen[at] + seen[at + 1] + prior)) / (i + j + concentration);
      evidence += Math.log(apart / together);
      const side = Number(inA);
      i += side;
      j += 1 - side;
      weightA += side;
      weightB += 1 - side;
      seen[at + 1 - side]++;
    }
    return evidence;
  }
}

/** Labels with disjoint pairs of topics merged, or null if no pair is better as one. */
export function mergeTopics(training: Training, draw: TopicDraw, labels: Uint16Array): Uint16Array | null {
  const { start, truncation } = training;
  // Each topic is tried with its nearest by words, and its nearest by documents.
  const pairs = new Set<number>();
  const tables = [draw.words.cells, documentCells(start, labels, truncation)];
  for (const cells of tables) {
    cosinesBetween(cells, cells, truncation).forEach((row, slot) => {
      row[slot] = 0;
      const other = argMax(row);
      if (row[other] > 0) pairs.add(Math.min(slot, other) * truncation + Math.max(slot, other));
    });
  }
  const [wordsIn, documentsWith] = tables.map((cells) => cellsPerSlot(cells, truncation));
  const judge = new PairJudge(training, draw, labels);
  const merges = [...pairs]
    .map((pair) => [Math.floor(pair / truncation), pair % truncation])
    .map(([first, second]) => {
      // As in the AIC, a document's share of one more topic costs a nat.
      const penalty = Math.min(...[first, second].map((slot) => topicPenalty(wordsIn[slot]) + documentsWith[slot]));
      return { first, second, evidence: judge.evidenceForTwo(first, second, penalty + DECISIVE) - penalty };
    })
    .sort((a, b) => a.evidence - b.evidence);
  const target = Uint16Array.from(range(truncation));
  const taken = new Set<number>();
  for (const { first, second, evidence } of merges) {
    if (evidence > 0 || taken.has(first) || taken.has(second)) continue;
    target[second] = first;
    taken.add(first).add(second);
  }
  return taken.size ? labels.map((slot) => target[slot]) : null;
}
