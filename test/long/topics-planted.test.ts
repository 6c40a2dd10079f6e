import { expect, test } from 'vitest';
import { plantTopics } from '../../bench/topics-planted.js';
import { range } from '../../src/math/arrays.js';
import { topics } from '../../src/analyses/topics/index.js';
import { matchPlanted } from '../topics/planted.js';

/** The rows and columns of a 5 × 5 grid of words, as in Griffiths and Steyvers. */
const bars = range(10).map((bar) =>
  Float64Array.from(range(25), (word) => Number([word % 5, 5 + Math.floor(word / 5)].includes(bar)) / 5),
);

const CASES = {
  bars: { documents: 1000, length: 100, vocabularySize: 25, topics: bars, concentration: 10 },
  'thirty uneven topics': {
    documents: 3000,
    length: 60,
    vocabularySize: 2000,
    topics: 30,
    eta: 0.02,
    concentration: 3,
    decay: 1,
  },
  'eight-word documents': { documents: 12_000, length: 8, vocabularySize: 500, topics: 8, concentration: 0.5 },
  'overlapping topics': { documents: 1000, length: 100, vocabularySize: 300, topics: 6, eta: 0.5, concentration: 2 },
  '130 topics': {
    documents: 6000,
    length: 60,
    vocabularySize: 3000,
    topics: 130,
    eta: 0.005,
  },
};

test.each(
  Object.keys(CASES).flatMap((name) => [
    [name, 11, 'blocked'],
    [name, 11, 'collapsed'],
    [name, 12, 'collapsed'],
  ]),
)('%s, seed %i, %s', async (name, seed, sampler) => {
  const planted = plantTopics({ ...CASES[name], seed });
  // The manual asks for a start above the number of topics.
  const startTopics = sampler === 'blocked' && planted.topics.length > 100 ? 300 : undefined;
  const { mode, matches } = matchPlanted(
    await topics(planted.corpus, {
      chains: 1,
      warmup: sampler === 'collapsed' ? 250 : 500,
      draws: 50,
      seed,
      sampler,
      startTopics,
    }),
    planted.topics,
  );
  expect(mode).toBe(planted.topics.length);
  expect(new Set(matches.map(({ topic }) => topic)).size).toBe(mode);
  // Two different planted topics are over 0.5 apart.
  expect(Math.max(...matches.map(({ distance }) => distance))).toBeLessThan(0.25);
});
