/**
 * Warm-up's drops. A blend or a fragment of other topics explains nothing that they do not, but it is like no single one
 * of them, so no merge removes it.
 */
import { range, sum } from '../../math/arrays.js';
import type { Rng } from '../../math/rng.js';
import { drawIndex } from '../../math/variates.js';
import { columnsOf, type Training } from './backends/types.js';
import { slotTotals } from './cells.js';
import { topicPenalty } from './merge.js';
import type { TopicDraw } from './types.js';

/** Gibbs passes over a dropped topic's tokens. */
const PASSES = 3;
/** A trial ends once the topic is `decisive` nats ahead, or `errors` standard errors from even, or after `tokens`. */
const TRIAL = { decisive: 60, errors: 4, leastDocuments: 16, tokens: 20_000 };
/** Longer documents are tried on an even sample of their tokens. */
const LONGEST = 1000;

/** The labels as dense counts, over the occupied slots as columns. */
class Table {
  readonly slots: number[];
  /** Each token's column. */
  readonly columns: Uint16Array;
  readonly sizes: Float64Array;
  /** A dropped column has 0. */
  private readonly priorCounts: Float64Array;
  private readonly counts: Uint32Array;
  /** Per column, 1 / (size + c); 0 while it is left out. */
  private readonly scales: Float64Array;
  /** The tokens per column of the document in hand, plus the prior counts. */
  private readonly weights: Float64Array;
  private readonly terms: Float64Array;

  constructor(
    private readonly training: Training,
    private readonly draw: TopicDraw,
    labels: Uint16Array,
  ) {
    const { words, vocabularySize, truncation } = training;
    const sizes = slotTotals(draw.words.cells, truncation);
    this.slots = range(truncation)
      .filter((slot) => sizes[slot])
      .sort((a, b) => sizes[a] - sizes[b]);
    const width = this.slots.length;
    const columnOf = columnsOf(Uint16Array.from(this.slots), truncation);
    this.columns = new Uint16Array(labels.length);
    this.counts = new Uint32Array(vocabularySize * width);
    for (let token = 0; token < labels.length; token++)
      this.counts[words[token] * width + (this.columns[token] = columnOf[labels[token]])]++;
    this.sizes = Float64Array.from(this.slots, (slot) => sizes[slot]);
    this.priorCounts = Float64Array.from(this.slots, (slot) => Math.max(1e-100, draw.priorCounts[slot]));
    this.scales = this.sizes.map((size) => 1 / (size + draw.words.concentration));
    this.weights = new Float64Array(width);
    this.terms = new Float64Array(width);
  }

  /** How many words a column has tokens of. */
  wordsIn(column: number): number {
    let words = 0;
    for (let at = column; at < this.counts.length; at += this.slots.length) if (this.counts[at]) words++;
    return words;
  }

  /** What a document's leave-one-out log likelihood loses when its tokens in `column` go to the other topics. */
  loss(rng: Rng, document: number, column: number): number {
    const { start } = this.training;
    const stride = Math.ceil((start[document + 1] - start[document]) / LONGEST);
    const tokens: number[] = [];
    for (let token = start[document]; token < start[document + 1]; token += stride) tokens.push(token);
    const labels = this.take(tokens);
    const before = this.logLikelihood(tokens, labels);
    const scale = this.scales[column];
    this.scales[column] = 0;
    this.relabel(rng, tokens, labels, column);
    const after = this.logLikelihood(tokens, labels);
    this.scales[column] = scale;
    return stride * (before - after);
  }

  /** Hands a column's tokens, which lie in `documents`, to the other topics. */
  drop(rng: Rng, documents: number[], column: number): void {
    const { start, words } = this.training;
    this.scales[column] = 0;
    for (const document of documents) {
      const tokens = range(start[document + 1] - start[document]).map((i) => start[document] + i);
      const labels = this.take(tokens);
      for (const i of this.relabel(rng, tokens, labels, column)) {
        const label = (this.columns[tokens[i]] = labels[i]);
        this.counts[words[tokens[i]] * this.slots.length + label]++;
        this.scales[label] = 1 / (++this.sizes[label] + this.draw.words.concentration);
        this.priorCounts[label] += this.priorCounts[column] / this.sizes[column];
      }
    }
    this.priorCounts[column] = 0;
  }

  /** Takes a document in hand, and returns a copy of its labels. */
  private take(tokens: number[]): number[] {
    const labels = tokens.map((token) => this.columns[token]);
    this.weights.set(this.priorCounts);
    for (const label of labels) this.weights[label]++;
    return labels;
  }

  /** Sets `terms` to weight · φ for a token that has left both its document and the table, and returns their sum. */
  private fillTerms(token: number): number {
    const { counts, weights, scales, terms } = this;
    const { concentration, background } = this.draw.words;
    const word = this.training.words[token];
    const prior = concentration * (background ? background[word] : 1 / this.training.vocabularySize);
    const row = word * terms.length;
    let total = 0;
    counts[row + this.columns[token]]--;
    for (let column = 0; column < terms.length; column++)
      total += terms[column] = weights[column] * scales[column] * (counts[row + column] + prior);
    counts[row + this.columns[token]]++;
    return total;
  }

  private logLikelihood(tokens: number[], labels: number[]): number {
    const { weights } = this;
    let total = -tokens.length * Math.log(sum(weights) - 1);
    for (let i = 0; i < tokens.length; i++) {
      const weight = weights[labels[i]];
      weights[labels[i]] = Math.max(this.priorCounts[labels[i]], weight - 1);
      total += Math.log(this.fillTerms(tokens[i]));
      weights[labels[i]] = weight;
    }
    return total;
  }

  /** Draws new labels for the tokens in `column`, and returns their places. */
  private relabel(rng: Rng, tokens: number[], labels: number[], column: number): number[] {
    const { weights } = this;
    const moved = range(tokens.length).filter((i) => labels[i] === column);
    for (let pass = 0; pass < PASSES; pass++) {
      for (const i of moved) {
        weights[labels[i]] = Math.max(this.priorCounts[labels[i]], weights[labels[i]] - 1);
        this.fillTerms(tokens[i]);
        weights[(labels[i] = drawIndex(rng, this.terms))]++;
      }
    }
    return moved;
  }
}

function documentsWith({ start }: Training, columns: Uint16Array, column: number): number[] {
  const documents: number[] = [];
  for (
    let document = 0, token = columns.indexOf(column);
    token >= 0;
    token = columns.indexOf(column, start[++document])
  ) {
    while (start[document + 1] <= token) document++;
    documents.push(document);
  }
  return documents;
}

/** Whether a topic's documents lose more without it than it costs. Tries them in random order, until that is clear. */
function isWorthKeeping(rng: Rng, { start }: Training, table: Table, documents: number[], column: number): boolean {
  // Per document, in nats: saying that it has the topic, its share of it as in the BIC, and its part of the words' cost.
  const penalty =
    Math.log((start.length - 1) / documents.length) +
    0.5 * Math.log(table.sizes[column] / documents.length) +
    topicPenalty(table.wordsIn(column)) / documents.length;
  const untried = documents.slice();
  let [tried, tokens, total, squares] = [0, 0, 0, 0];
  while (untried.length && total < TRIAL.decisive) {
    const pick = rng.below(untried.length);
    const document = untried[pick];
    untried[pick] = untried.at(-1)!;
    untried.pop();
    const excess = table.loss(rng, document, column) - penalty;
    tokens += start[document + 1] - start[document];
    total += excess;
    squares += excess * excess;
    if (++tried < TRIAL.leastDocuments) continue;
    if (tokens > TRIAL.tokens || total ** 2 > TRIAL.errors ** 2 * (squares - total ** 2 / tried)) break;
  }
  return total > 0;
}

/** Labels without the topics that are not worth their parameters. The smallest are tried first. */
export function dropTopics(rng: Rng, training: Training, draw: TopicDraw, labels: Uint16Array): Uint16Array {
  const table = new Table(training, draw, labels);
  for (let column = 0; column + 1 < table.slots.length; column++) {
    const documents = documentsWith(training, table.columns, column);
    if (!isWorthKeeping(rng, training, table, documents, column)) table.drop(rng, documents, column);
  }
  return table.columns.map((column) => table.slots[column]);
}
