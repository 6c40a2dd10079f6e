/**
 * One exact sweep of a topic model, apart from the backend's pass over the tokens.
 *
 * Documents' weights are integrated out throughout, and given φ and the root weights π₀ documents are independent. A
 * sweep draws φ, the labels and the table counts (the pass); then the concentrations, with φ and π₀ integrated out; and
 * then π₀.
 */
import { sum } from '../../math/arrays.js';
import { drawKey } from '../../math/counter.js';
import type { Rng } from '../../math/rng.js';
import { logRising } from '../../math/special.js';
import { learnt, priorMean, updateConcentration } from '../../priors/concentration.js';
import { StickBreaking, type Sticks } from '../../priors/sticks.js';
import type { Pass, PassRequest, Training } from './backends/types.js';
import { cellsOfLabels, cellsPerSlot, documentCells, slotTotals, sumOver, tally, type Tallied } from './cells.js';
import { MAIN_SHARE, type TopicsSpec } from './spec.js';
import type { TopicDraw, WordState } from './types.js';
import { WordModel } from './words.js';

/** Never changed in place, so an earlier one can be kept. */
export interface TopicState {
  /** Each token's slot, as of the last flush. In between, the backend has the current ones. */
  labels: Uint16Array;
  words: WordState;
  /** Tokens per slot. */
  sizes: Uint32Array;
  root: Sticks;
  /** α. */
  concentration: number;
}

export class TopicGibbs {
  private readonly root: StickBreaking;
  private readonly words: WordModel;
  private readonly lengths: Tallied;

  constructor(
    private readonly spec: TopicsSpec,
    private readonly training: Training,
  ) {
    const { start, vocabularySize } = training;
    this.root = new StickBreaking(spec.truncation, spec.rootDiscount, spec.rootConcentration);
    this.words = new WordModel(spec, vocabularySize);
    this.lengths = tally(start.subarray(1).map((end, document) => end - start[document]));
  }

  /** A state that suits these labels, for warm-up. It keeps the concentrations of `earlier`. */
  start(rng: Rng, labels: Uint16Array, earlier?: TopicState): TopicState {
    const { start, words, vocabularySize, truncation } = this.training;
    const cells = cellsOfLabels(words, labels, vocabularySize);
    // One table for each topic of each document.
    const tables = cellsPerSlot(documentCells(start, labels, truncation), truncation);
    return {
      labels,
      words: this.words.start(cells, earlier?.words),
      sizes: slotTotals(cells, truncation),
      root: earlier ? this.drawRoot(rng, earlier.root, tables) : this.root.start(rng, tables),
      concentration: earlier?.concentration ?? priorMean(this.spec.concentration),
    };
  }

  /**
   * Only *active* topics get a φ and exchange tokens, so a generous truncation costs nothing. A topic is active with
   * probability min(1, its expected number of tables), and the likeliest always is. That depends on α and π₀ but not on
   * the labels, so the pass is a Gibbs step on a random block.
   */
  request(rng: Rng, lane: number, { words, sizes, root, concentration }: TopicState): PassRequest {
    const tables = sumOver(
      this.lengths,
      (length) => 1 + concentration * Math.log1p((length - 1) / (concentration + 1)),
    );
    const likeliest = Math.max(...root.logWeights);
    const active: number[] = [];
    const resting: number[] = [];
    for (const slot of root.order) {
      const logWeight = root.logWeights[slot];
      if (logWeight === likeliest || (logWeight > -50 && rng.uniform() < tables * Math.exp(logWeight)))
        active.push(slot);
      else if (sizes[slot]) resting.push(slot);
    }
    const slots = Uint16Array.from([...active, ...resting]);
    return {
      lane,
      wordKey: drawKey(rng),
      tokenKey: drawKey(rng),
      slots,
      active: active.length,
      priorCounts: Float64Array.from(slots, (slot) => concentration * Math.exp(root.logWeights[slot])),
      ...this.words.request(rng, words, slots),
    };
  }

  update(rng: Rng, state: TopicState, request: PassRequest, pass: Pass): TopicState {
    const { truncation } = this.spec;
    const sizes = slotTotals(pass.cells, truncation);
    const tables = new Uint32Array(truncation);
    request.slots.forEach((slot, column) => (tables[slot] = pass.tables[column]));
    const opened = sum(pass.tables);
    const concentration = updateConcentration(
      rng,
      this.spec.concentration,
      state.concentration,
      (alpha) => opened * Math.log(alpha) - sumOver(this.lengths, (length) => logRising(alpha, length)),
    );
    return {
      labels: state.labels,
      words: this.words.update(rng, state.words, request, pass, state.sizes, sizes),
      sizes,
      root: this.drawRoot(rng, state.root, tables),
      concentration,
    };
  }

  scalars({ words, sizes, root, concentration }: TopicState): Record<string, number> {
    const { spec } = this;
    const above = (size: number): number => sizes.reduce((count, own) => count + Number(own > size), 0);
    return {
      clusters: above(0),
      logLikelihood: this.words.logLikelihood(words, sizes),
      mainTopics: above(MAIN_SHARE * this.training.words.length),
      ...learnt('concentration', spec.concentration, concentration),
      ...learnt('rootConcentration', spec.rootConcentration, root.concentration),
      ...learnt('wordConcentration', spec.wordConcentration, words.concentration),
    };
  }

  draw({ words, root, concentration }: TopicState): TopicDraw {
    return { words, priorCounts: root.logWeights.map((logWeight) => concentration * Math.exp(logWeight)) };
  }

  /** Whether the last stick, which stands for all that were cut off, holds a main topic. */
  truncationBinds({ root, sizes }: TopicState): boolean {
    return sizes[root.order[sizes.length - 1]] > MAIN_SHARE * this.training.words.length;
  }

  private drawRoot(rng: Rng, { concentration, order, logWeights }: Sticks, tables: Uint32Array): Sticks {
    const root = { concentration, order: order.slice(), logWeights: logWeights.slice() };
    this.root.update(rng, root, tables);
    return root;
  }
}
