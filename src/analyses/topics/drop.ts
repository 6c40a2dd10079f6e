/**
 * Warm-up's drops. A blend or a fragment of other topics explains nothing that they do not, but it is like no single one
 * of them, so no merge removes it.
 */
import { range, sum } from '../../math/arrays.js';
import type { Rng } from '../../math/rng.js';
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
/** In place of a column. */
const NONE = -1;

/**
 * The labels as dense counts, over the occupied slots as columns. A token's probability is a sum over the few topics of
 * its document, plus a part from the prior counts that is kept for each word.
 */
class Table {
  readonly slots: number[];
  /** Each token's column. */
  readonly columns: Uint16Array;
  readonly sizes: Float64Array;
  /** Per column, how many words it has tokens of. */
  readonly wordsIn: Uint32Array;
  private readonly counts: Uint32Array;
  /** Per word, c β. */
  private readonly smoothing: Float64Array;
  /** Per column, prior count / (size + c) as the round began; 0 once it is dropped. */
  private readonly priorScales: Float64Array;
  /** Per word, Σ prior scale · (count + smoothing). */
  private readonly priorMass: Float64Array;
  /** Of the document in hand: its tokens per column, and the columns that have had any. */
  private readonly inDocument: Uint32Array;
  private used: number[] = [];
  private readonly terms: Float64Array;

  constructor(
    private readonly training: Training,
    private readonly draw: TopicDraw,
    labels: Uint16Array,
  ) {
    const { vocabularySize, truncation } = training;
    const { cells, concentration, background } = draw.words;
    const sizes = slotTotals(cells, truncation);
    this.slots = range(truncation)
      .filter((slot) => sizes[slot])
      .sort((a, b) => sizes[a] - sizes[b]);
    const width = this.slots.length;
    const columnOf = columnsOf(Uint16Array.from(this.slots), truncation);
    this.columns = labels.map((slot) => columnOf[slot]);
    this.sizes = Float64Array.from(this.slots, (slot) => sizes[slot]);
    this.priorScales = Float64Array.from(
      this.slots,
      (slot) => Math.max(1e-100, draw.priorCounts[slot]) / (sizes[slot] + concentration),
    );
    this.smoothing = (background ?? new Float64Array(vocabularySize).fill(1 / vocabularySize)).map(
      (share) => concentration * share,
    );
    const scaleTotal = sum(this.priorScales);
    this.priorMass = this.smoothing.map((smoothing) => smoothing * scaleTotal);
    this.counts = new Uint32Array(vocabularySize * width);
    this.wordsIn = new Uint32Array(width);
    for (let word = 0, cell = 0; word < vocabularySize; word++)
      for (; cell < cells.start[word + 1]; cell++) this.add(word, columnOf[cells.slots[cell]], cells.counts[cell]);
    this.inDocument = new Uint32Array(width);
    this.terms = new Float64Array(width);
  }

  /** What a document's leave-one-out log likelihood loses when its tokens in `column` go to the other topics. */
  loss(rng: Rng, document: number, column: number): number {
    const { start } = this.training;
    const stride = Math.ceil((start[document + 1] - start[document]) / LONGEST);
    const tokens: number[] = [];
    for (let token = start[document]; token < start[document + 1]; token += stride) tokens.push(token);
    const labels = this.take(tokens);
    const before = this.logLikelihood(tokens, labels, NONE);
    this.relabel(rng, tokens, labels, column);
    return stride * (before - this.logLikelihood(tokens, labels, column));
  }

  /** Hands a column's tokens, which lie in `documents`, to the other topics. */
  drop(rng: Rng, documents: number[], column: number): void {
    const { start, words } = this.training;
    const { counts, smoothing, priorMass, priorScales } = this;
    for (const document of documents) {
      const tokens = range(start[document + 1] - start[document]).map((i) => start[document] + i);
      const labels = this.take(tokens);
      for (const i of this.relabel(rng, tokens, labels, column)) {
        this.sizes[(this.columns[tokens[i]] = labels[i])]++;
        this.add(words[tokens[i]], labels[i], 1);
      }
    }
    for (let word = 0; word < priorMass.length; word++)
      priorMass[word] -= priorScales[column] * (counts[word * priorScales.length + column] + smoothing[word]);
    priorScales[column] = 0;
  }

  private add(word: number, column: number, tokens: number): void {
    const at = word * this.slots.length + column;
    if (!this.counts[at]) this.wordsIn[column]++;
    this.counts[at] += tokens;
    this.priorMass[word] += tokens * this.priorScales[column];
  }

  /** Takes a document in hand, and returns a copy of its labels. */
  private take(tokens: number[]): number[] {
    const labels = tokens.map((token) => this.columns[token]);
    this.inDocument.fill(0);
    this.used = [];
    for (const label of labels) if (!this.inDocument[label]++) this.used.push(label);
    return labels;
  }

  /**
   * The weight of a token that has left both its document and the table, without the column `left`. The part from the
   * document's other tokens is also put into `terms`, for each used column.
   */
  private weigh(token: number, left: number): number {
    const { counts, inDocument, used, sizes, terms, priorScales } = this;
    const { concentration } = this.draw.words;
    const word = this.training.words[token];
    const own = this.columns[token];
    const smoothing = this.smoothing[word];
    const row = word * terms.length;
    counts[row + own]--;
    let total = this.priorMass[word] - priorScales[own];
    if (left !== NONE) total -= priorScales[left] * (counts[row + left] + smoothing);
    // Rounding may have taken it below 0.
    total = Math.max(total, 1e-200);
    for (let i = 0; i < used.length; i++) {
      const column = used[i];
      total += terms[i] =
        column === left
          ? 0
          : (inDocument[column] * (counts[row + column] + smoothing)) / (sizes[column] + concentration);
    }
    counts[row + own]++;
    return total;
  }

  /** Up to a constant of the document. */
  private logLikelihood(tokens: number[], labels: number[], left: number): number {
    let total = 0;
    for (let i = 0; i < tokens.length; i++) {
      this.inDocument[labels[i]]--;
      total += Math.log(this.weigh(tokens[i], left));
      this.inDocument[labels[i]]++;
    }
    return total;
  }

  /** Draws new labels for the tokens in `column`, and returns their places. */
  private relabel(rng: Rng, tokens: number[], labels: number[], column: number): number[] {
    const { inDocument, used } = this;
    const moved = range(tokens.length).filter((i) => labels[i] === column);
    for (let pass = 0; pass < PASSES; pass++) {
      for (const i of moved) {
        inDocument[labels[i]]--;
        labels[i] = this.drawLabel(rng, tokens[i], column);
        if (!inDocument[labels[i]]++ && !used.includes(labels[i])) used.push(labels[i]);
      }
    }
    return moved;
  }

  /** Any column but `left`, which is the token's own. */
  private drawLabel(rng: Rng, token: number, left: number): number {
    const { counts, used, terms, priorScales } = this;
    let target = rng.uniform() * this.weigh(token, left);
    for (let i = 0; i < used.length; i++) if ((target -= terms[i]) < 0) return used[i];
    const word = this.training.words[token];
    const row = word * terms.length;
    // From the largest down. That one is never left out, so it takes what rounding leaves.
    for (let column = terms.length - 1; column >= 0; column--)
      if (column !== left && (target -= priorScales[column] * (counts[row + column] + this.smoothing[word])) < 0)
        return column;
    return terms.length - 1;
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
    topicPenalty(table.wordsIn[column]) / documents.length;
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
