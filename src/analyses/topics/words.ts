/**
 * The word side of a topic model: φ_k ~ PYD(d, c, β), as in Buntine's Figure 5a. In HDP-LDA, d = 0 and β is uniform.
 * In NP-LDA, d is 0 or ½ and β ~ Dirichlet(1, …, 1).
 *
 * With φ integrated out, a topic whose n_w tokens of word w sit at t_w tables has probability
 * (c | d)_t / (c)_n · ∏ S(n_w, t_w; d) β_w^t_w. With d = ½, φ is a normalised inverse-Gaussian vector whose mass
 * given the tables is Gamma(c/d + t) (Buntine, Lemma 1).
 */
import { sum } from '../../math/arrays.js';
import type { Rng } from '../../math/rng.js';
import { logRising } from '../../math/special.js';
import { drawBeta, drawGamma } from '../../math/variates.js';
import { priorMean, updateConcentration } from '../../priors/concentration.js';
import { tableCounts } from '../../priors/tables.js';
import type { Pass, PassRequest } from './backends/types.js';
import { slotTotals, sumOver, tally } from './cells.js';
import { LEAST_WORD_CONCENTRATION, type TopicsSpec } from './spec.js';
import type { WordCounts, WordState } from './types.js';

export type WordRequest = Pick<PassRequest, 'cells' | 'shapes' | 'background' | 'concentration' | 'masses'>;

export class WordModel {
  private readonly uniform: Float64Array;
  private readonly seating;

  constructor(
    private readonly spec: TopicsSpec,
    vocabularySize: number,
  ) {
    this.uniform = new Float64Array(vocabularySize).fill(1 / vocabularySize);
    this.seating = tableCounts(spec.wordDiscount);
  }

  /** A state that suits these counts, for warm-up. It keeps the parameters of `earlier`. */
  start(cells: WordCounts, earlier?: WordState): WordState {
    const { model, wordConcentration, wordDiscount } = this.spec;
    return {
      concentration: Math.max(LEAST_WORD_CONCENTRATION, priorMean(wordConcentration)),
      background: model === 'np-lda' ? this.uniform : null,
      ...earlier,
      cells,
      tables: wordDiscount ? cells.counts.map(Math.sqrt) : null,
    };
  }

  /** What a backend needs to draw φ for the topics in `slots`. */
  request(rng: Rng, { cells, tables, concentration, background }: WordState, slots: Uint16Array): WordRequest {
    const common = { cells, concentration, background: background ?? this.uniform };
    if (!tables) return { ...common, shapes: cells.counts, masses: null };
    const { wordDiscount: discount, truncation } = this.spec;
    const totals = slotTotals(cells, truncation, tables);
    const shapes = new Float32Array(tables.length);
    for (let cell = 0; cell < shapes.length; cell++) shapes[cell] = cells.counts[cell] - discount * tables[cell];
    const masses = Float64Array.from(slots, (slot) => drawGamma(rng, concentration / discount + totals[slot]));
    return { ...common, shapes, masses };
  }

  /** The state after a pass, with φ integrated out again. `before` and `sizes` are the topics' tokens then and now. */
  update(
    rng: Rng,
    state: WordState,
    request: PassRequest,
    pass: Pass,
    before: Uint32Array,
    sizes: Uint32Array,
  ): WordState {
    const { cells } = pass;
    const { wordDiscount: discount, truncation } = this.spec;
    const topics = tally(sizes);
    const drawConcentration = (logNumerator: (concentration: number) => number): number =>
      updateConcentration(rng, this.spec.wordConcentration, state.concentration, (c) =>
        c < LEAST_WORD_CONCENTRATION ? -Infinity : logNumerator(c) - sumOver(topics, (size) => logRising(c, size)),
      );
    if (!state.background) {
      const counts = tally(cells.counts);
      const concentration = drawConcentration((c) => sumOver(counts, (count) => logRising(c * this.uniform[0], count)));
      return { ...state, cells, concentration };
    }

    const logScales = new Float64Array(truncation).fill(Math.log(state.concentration));
    request.masses?.forEach((mass, column) => {
      const slot = request.slots[column];
      // A mass is tilted by (1 + u)^d, and its latent u is drawn anew now that the topic has other tokens.
      const growth =
        column < request.active && sizes[slot]
          ? drawBeta(rng, state.concentration, before[slot]) + drawGamma(rng, sizes[slot]) / pass.totals[column]
          : 1;
      logScales[slot] = Math.log(discount * mass) + discount * Math.log(growth);
    });
    const tables = new Uint32Array(cells.counts.length);
    const background = new Float64Array(state.background.length);
    for (let word = 0, cell = 0; word < background.length; word++) {
      const logShare = Math.log(state.background[word]);
      let shape = 1;
      for (; cell < cells.start[word + 1]; cell++)
        shape += tables[cell] = this.seating.draw(rng, cells.counts[cell], logScales[cells.slots[cell]] + logShare);
      background[word] = drawGamma(rng, shape);
    }
    const total = sum(background);
    const opened = tally(slotTotals(cells, truncation, tables));
    const concentration = drawConcentration((c) =>
      sumOver(opened, (count) => (discount ? logRising(c / discount, count) : count * Math.log(c))),
    );
    return {
      cells,
      concentration,
      background: background.map((jump) => jump / total),
      tables: discount ? tables : null,
    };
  }

  /** The log probability of every token under the posterior mean φ of its own topic. */
  logLikelihood({ cells, tables, concentration, background }: WordState, sizes: Uint32Array): number {
    let total = -sumOver(tally(sizes), (size) => size * Math.log(concentration + size));
    if (!background)
      return total + sumOver(tally(cells.counts), (count) => count * Math.log(count + concentration * this.uniform[0]));
    const { wordDiscount: discount, truncation } = this.spec;
    const opened = slotTotals(cells, truncation, tables ?? cells.counts);
    for (let word = 0, cell = 0; word < background.length; word++) {
      for (; cell < cells.start[word + 1]; cell++) {
        const smoothing = (concentration + discount * opened[cells.slots[cell]]) * background[word];
        total += cells.counts[cell] * Math.log(cells.counts[cell] - (tables ? discount * tables[cell] : 0) + smoothing);
      }
    }
    return total;
  }
}
