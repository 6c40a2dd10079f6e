/**
 * Warm-up, which need not be a Markov chain. Gibbs sweeps change the number of topics only slowly, so it starts with
 * many, and now and then merges and drops those that the data do not pay for, and splits the rest to find any it lacks.
 */
import type { Rng } from '../../math/rng.js';
import type { Training } from './backends/types.js';
import { dropTopics } from './drop.js';
import type { TopicGibbs, TopicState } from './gibbs.js';
import { mergeTopics } from './merge.js';
import type { TopicsSpec } from './spec.js';
import { splitTopics } from './split.js';

/**
 * In the first sweeps, heavy smoothing lets tokens leave the topics that they started in. A drawn φ is nearly 0 for the
 * words that its topic lacks, so blocked passes need more of it.
 */
const SMOOTHING = {
  sweeps: 20,
  shareOfWarmup: 0.8,
  priorCountPerToken: 0.1,
  priorCountPerWord: { collapsed: 0.02, blocked: 0.1 },
};
/** Rounds are a tenth of warm-up apart, and are counted back from its end. */
const ROUNDS = { most: 8, leastSweeps: 20, splitting: [7, 5] };
/** A merge joins disjoint pairs, so it is repeated. */
const MERGES_PER_ROUND = 3;

export class Warmup {
  constructor(
    private readonly spec: TopicsSpec,
    private readonly training: Training,
    private readonly gibbs: TopicGibbs,
  ) {}

  /**
   * Gives each token a random topic, so that topics form around words that go together, and not around whole documents.
   * Blocked passes are slow to leave such a start, so for them all the tokens of a document get the same topic.
   */
  start(rng: Rng): TopicState {
    const { start, words, collapsed } = this.training;
    const labels = new Uint16Array(words.length);
    if (collapsed)
      return this.gibbs.start(
        rng,
        labels.map(() => rng.below(this.spec.startTopics)),
      );
    for (let document = 0; document + 1 < start.length; document++)
      labels.fill(rng.below(this.spec.startTopics), start[document], start[document + 1]);
    return this.gibbs.start(rng, labels);
  }

  /** The state that sweep `index` draws its labels under: with large concentrations at first, and later unchanged. */
  smoothed(state: TopicState, index: number): TopicState {
    if (index >= Math.min(SMOOTHING.sweeps, SMOOTHING.shareOfWarmup * this.spec.warmup)) return state;
    const { start, words, vocabularySize, collapsed } = this.training;
    const perWord = SMOOTHING.priorCountPerWord[collapsed ? 'collapsed' : 'blocked'];
    return {
      ...state,
      concentration: (SMOOTHING.priorCountPerToken * words.length) / (start.length - 1),
      words: { ...state.words, concentration: Math.max(1, perWord * vocabularySize) },
    };
  }

  /** The round that comes before sweep `index`, or 0 for none. */
  roundAt(index: number): number {
    const { warmup } = this.spec;
    const round = (warmup - index) / Math.max(ROUNDS.leastSweeps, Math.floor(warmup / 10));
    return Number.isInteger(round) && round > 0 && round <= ROUNDS.most && index >= SMOOTHING.sweeps ? round : 0;
  }

  /** `state` must hold its current labels. */
  regroup(rng: Rng, state: TopicState, round: number): TopicState {
    const { gibbs, training } = this;
    for (let merges = 0; merges < MERGES_PER_ROUND; merges++) {
      const merged = mergeTopics(training, gibbs.draw(state), state.labels);
      if (!merged) break;
      state = gibbs.start(rng, merged, state);
    }
    state = gibbs.start(rng, dropTopics(rng, training, gibbs.draw(state), state.labels), state);
    return ROUNDS.splitting.includes(round) ? gibbs.start(rng, splitTopics(rng, training, state), state) : state;
  }
}
