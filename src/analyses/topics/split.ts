/** Warm-up's splits. A topic that holds two true ones keeps both, since no document can leave it alone. */
import { range } from '../../math/arrays.js';
import type { Rng } from '../../math/rng.js';
import { columnsOf, type Training } from './backends/types.js';
import type { TopicState } from './gibbs.js';

/**
 * Labels with each topic in two, the largest first, while half of the slots stay free. Document by document, a topic's
 * tokens go together to one of its halves, in proportion to how well each half's earlier tokens predict them.
 */
export function splitTopics(
  rng: Rng,
  training: Training,
  { labels, sizes, words: { concentration } }: TopicState,
): Uint16Array {
  const { start, words, vocabularySize, truncation } = training;
  const slots = range(truncation).sort((a, b) => sizes[b] - sizes[a]);
  const occupied = sizes.filter(Boolean).length;
  const count = Math.max(0, Math.min(occupied, Math.floor(truncation / 2) - occupied));
  const rankOf = columnsOf(Uint16Array.from(slots), truncation);
  const prior = concentration / vocabularySize;
  // The halves of the topic of rank r are the columns 2r and 2r + 1.
  const counts = new Uint32Array(vocabularySize * 2 * count);
  const totals = new Uint32Array(2 * count);
  const split = labels.slice();

  for (let document = 0; document + 1 < start.length; document++) {
    const logOdds = new Map<number, number>();
    for (let token = start[document]; token < start[document + 1]; token++) {
      const rank = rankOf[labels[token]];
      if (rank >= count) continue;
      const at = 2 * (words[token] * count + rank);
      const odds =
        ((counts[at + 1] + prior) * (totals[2 * rank] + concentration)) /
        ((counts[at] + prior) * (totals[2 * rank + 1] + concentration));
      logOdds.set(rank, (logOdds.get(rank) ?? 0) + Math.log(odds));
    }
    const sides = new Map<number, number>();
    for (const [rank, value] of logOdds) sides.set(rank, Number(rng.uniform() * (1 + Math.exp(-value)) < 1));
    for (let token = start[document]; token < start[document + 1]; token++) {
      const rank = rankOf[labels[token]];
      if (rank >= count) continue;
      const side = sides.get(rank)!;
      counts[2 * (words[token] * count + rank) + side]++;
      totals[2 * rank + side]++;
      if (side) split[token] = slots[occupied + rank];
    }
  }
  return split;
}
