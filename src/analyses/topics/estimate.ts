/**
 * From stored draws to topics. A topic keeps its slot within a chain, but chains number theirs differently and need
 * not find the same ones. So the topics that get reported are those of one chain: the one most like the others.
 */
import { argMax, mean, range, sum } from '../../math/arrays.js';
import { affordable, spread } from '../../results/draws.js';
import { cosinesBetween, slotTotals } from './cells.js';
import type { KnownTopics } from './infer.js';
import type { TopicDraw, TopicsRun } from './types.js';

/** Comparing chains costs the square of their number. */
const MOST_COMPARED = 8;

export const sizesOf = ({ words, priorCounts }: TopicDraw): Uint32Array => slotTotals(words.cells, priorCounts.length);

/** The posterior mean word distributions of these slots under a draw. Any slot beyond the truncation is an empty topic. */
function wordMeans(draw: TopicDraw, slots: number[], discount: number): Float32Array {
  const { cells, tables, concentration, background } = draw.words;
  const vocabularySize = cells.start.length - 1;
  const topics = slots.length;
  const sizes = sizesOf(draw);
  const tableTotals = tables && slotTotals(cells, sizes.length, tables);
  const scales = Float64Array.from(slots, (slot) => 1 / (concentration + (sizes[slot] ?? 0)));
  const smoothing = scales.map(
    (scale, topic) => scale * (concentration + discount * (tableTotals?.[slots[topic]] ?? 0)),
  );
  const topicOf = new Int32Array(sizes.length + 1).fill(-1);
  slots.forEach((slot, topic) => (topicOf[slot] = topic));

  const phi = new Float32Array(vocabularySize * topics);
  for (let word = 0, cell = 0; word < vocabularySize; word++) {
    const base = background ? background[word] : 1 / vocabularySize;
    for (let topic = 0; topic < topics; topic++) phi[word * topics + topic] = smoothing[topic] * base;
    for (; cell < cells.start[word + 1]; cell++) {
      const topic = topicOf[cells.slots[cell]];
      if (topic >= 0)
        phi[word * topics + topic] += (cells.counts[cell] - (tables ? discount * tables[cell] : 0)) * scales[topic];
    }
  }
  return phi;
}

/** A draw as an LDA model over these slots alone. */
export function modelOver(draw: TopicDraw, slots: number[], discount: number): KnownTopics {
  // The floor keeps a document's shares defined when these slots happen to hold none of the root's mass.
  const priorCounts = Float64Array.from(slots, (slot) => Math.max(1e-100, draw.priorCounts[slot]));
  return { priorCounts, phi: wordMeans(draw, slots, discount) };
}

/** A draw as an LDA model: its occupied topics, and one more that stands for all the empty ones. */
export function wholeModel(draw: TopicDraw, discount: number): KnownTopics {
  const sizes = sizesOf(draw);
  const slots = range(sizes.length).filter((slot) => sizes[slot]);
  const rest = sum(draw.priorCounts.filter((_, slot) => !sizes[slot]));
  return {
    priorCounts: Float64Array.of(...slots.map((slot) => draw.priorCounts[slot]), rest),
    phi: wordMeans(draw, [...slots, sizes.length], discount),
  };
}

/** For each slot of `first`, the cosine between its word counts and the most similar ones of `second`. */
function bestCosines(first: TopicDraw, second: TopicDraw): Float64Array {
  const best = new Float64Array(first.priorCounts.length);
  for (const [slot, row] of cosinesBetween(first.words.cells, second.words.cells, best.length))
    best[slot] = row[argMax(row)];
  return best;
}

export interface ReportedTopics {
  chain: number;
  draws: TopicDraw[];
  /** By falling share: the slots that are occupied in at least half of those draws. */
  slots: number[];
  /** Their mean shares of the tokens. */
  shares: number[];
  /** Their mean best cosine with the topics of another chain. Null with one chain. */
  agreement: number[] | null;
  /** Their mean word probabilities, at `word * slots.length + topic`. */
  phi: Float32Array;
}

/** Averages at most `mostDraws` draws, and with just one looks at a single chain. Null for a run without draws. */
export function reportTopics(run: TopicsRun, mostDraws: number): ReportedTopics | null {
  const chains = run.chains.filter(({ draws }) => draws.length).slice(0, mostDraws > 1 ? MOST_COMPARED : 1);
  if (!chains.length) return null;
  const latest = chains.map(({ draws }) => draws.at(-1)!);
  const cosines = latest.map((own, i) => latest.flatMap((other, j) => (i === j ? [] : [bestCosines(own, other)])));
  const best = argMax(
    latest.map((draw, i) => {
      const sizes = sizesOf(draw);
      return sum(cosines[i].map((row) => sum(row.map((cosine, slot) => cosine * sizes[slot]))));
    }),
  );

  const draws = mostDraws > 1 ? spread(chains[best].draws, mostDraws) : [latest[best]];
  const sizes = draws.map(sizesOf);
  const shareOf = range(sizes[0].length).map((slot) => mean(sizes.map((size) => size[slot])) / sum(sizes[0]));
  const slots = range(shareOf.length)
    .sort((a, b) => shareOf[b] - shareOf[a])
    .filter((slot, rank) => rank === 0 || 2 * sizes.filter((size) => size[slot]).length >= draws.length);
  const phi = new Float32Array(run.data.corpus.vocabulary.length * slots.length);
  for (const draw of draws) {
    const means = wordMeans(draw, slots, run.spec.wordDiscount);
    for (let at = 0; at < phi.length; at++) phi[at] += means[at] / draws.length;
  }
  return {
    chain: chains[best].id,
    draws,
    slots,
    shares: slots.map((slot) => shareOf[slot]),
    agreement: chains.length > 1 ? slots.map((slot) => Math.min(1, mean(cosines[best].map((row) => row[slot])))) : null,
    phi,
  };
}

const known = new WeakMap<TopicsRun, ReportedTopics | null>();

/** The topics that a run's answers are about. They are worked out once. */
export function reportedOf(run: TopicsRun): ReportedTopics | null {
  if (!known.has(run)) {
    const cells = run.data.corpus.vocabulary.length * (run.chains[0].trace.clusters?.at(-1) ?? 1);
    known.set(run, reportTopics(run, affordable(1e8, cells, 10, 100)));
  }
  return known.get(run)!;
}
