/** How well the chains agree about the topics that are reported. */
import { diagnose, type Mixing } from '../../engine/diagnostics.js';
import { argMax, range } from '../../math/arrays.js';
import { mixingOver } from '../../results/draws.js';
import { reportedOf, sizesOf } from './estimate.js';
import { largest } from './tables.js';
import type { TopicDraw, TopicsRun } from './types.js';

/** The worst of many figures is poor by chance, so only the largest topics are judged, and none below `share`. */
const JUDGED = { topics: 10, share: 0.01, words: 10 };
/** Over all chains. */
const MOST_DRAWS = 1600;

/** The tokens of these words in each slot. */
function tokensOf({ words: { cells }, priorCounts }: TopicDraw, words: number[]): Uint32Array {
  const tokens = new Uint32Array(priorCounts.length);
  for (const word of words)
    for (let cell = cells.start[word]; cell < cells.start[word + 1]; cell++)
      tokens[cells.slots[cell]] += cells.counts[cell];
  return tokens;
}

/**
 * In each draw of each chain, a reported topic's counterpart is the one that is densest in its top words, by their tokens
 * over the root of its size. Its size and those tokens are diagnosed, so chains that found other topics disagree.
 */
export function topicMixing(run: TopicsRun): Mixing {
  const reported = reportedOf(run);
  if (!reported) return diagnose([]);
  const { phi, shares } = reported;
  const tops = range(Math.min(JUDGED.topics, shares.length))
    .filter((topic) => topic === 0 || shares[topic] > JUDGED.share)
    .map((topic) => largest(phi, topic, shares.length, JUDGED.words));
  return mixingOver(run, MOST_DRAWS, (draw) => {
    const sizes = sizesOf(draw);
    const slots = range(sizes.length).filter((slot) => sizes[slot]);
    return tops.flatMap((words) => {
      const tokens = tokensOf(draw, words);
      const slot = slots[argMax(slots.map((slot) => tokens[slot] / Math.sqrt(sizes[slot])))];
      return [sizes[slot], tokens[slot]];
    });
  });
}
