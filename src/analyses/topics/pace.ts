/** How a topic model chooses the lengths of its run. */
import type { Pace } from '../../engine/types.js';
import type { TopicState } from './gibbs.js';
import type { TopicModel } from './result.js';
import type { TopicsSpec } from './spec.js';
import type { TopicsData } from './types.js';

/** Blocked passes take about twice as many sweeps to settle between warm-up's rounds. */
const WARMUP = { collapsed: 250, blocked: 500 };
/** Microseconds: of the host for each stick, and of a pass for each token, and for each cell of a drawn φ. */
const COST = { stick: 0.4, token: 0.04, tokenPerTopic: 0.00025, drawnCell: 0.01 };

export function topicsPace(spec: TopicsSpec, { corpus }: TopicsData): Pace<TopicState, TopicModel> {
  const sampler = spec.sampler ?? 'blocked';
  return {
    warmup: WARMUP[sampler],
    // Its rounds are counted back from its end, so a longer one would not begin as this one does.
    mostWarmup: WARMUP[sampler],
    work({ sizes }) {
      const topics = sizes.filter(Boolean).length;
      const perTopic =
        sampler === 'collapsed' ? COST.tokenPerTopic * corpus.words.length : COST.drawnCell * corpus.vocabulary.length;
      return COST.stick * spec.truncation + COST.token * corpus.words.length + perTopic * topics;
    },
    *answers(model) {
      yield* Object.values(model.answerChecks());
    },
  };
}
