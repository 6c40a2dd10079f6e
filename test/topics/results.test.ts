import { describe, expect, test } from 'vitest';
import { plantTopics } from '../../bench/topics-planted.js';
import { findings, report } from '../../src/analyses/index.js';
import { argMax, range, sum } from '../../src/math/arrays.js';
import { coherences } from '../../src/analyses/topics/coherence.js';
import { topics } from '../../src/analyses/topics/index.js';
import { completionPerplexity, Labeller } from '../../src/analyses/topics/infer.js';
import { sharesTable } from '../../src/analyses/topics/tables.js';
import { meanZ, Z_LIMIT } from '../support/statistics.js';
import { matchPlanted } from './planted.js';

const tokens = (documents) => ({
  start: Uint32Array.from(range(documents.length + 1), (d) => documents.slice(0, d).flat().length),
  words: Uint32Array.from(documents.flat()),
});

describe.each(['hdp-lda', 'np-lda'])('%s on six planted topics', async (name) => {
  const planted = plantTopics({ documents: 400, length: 50, vocabularySize: 200, topics: 6, decay: 0.7 });
  const { corpus } = planted;
  corpus.vocabulary[argMax(planted.topics[0])] = '<script>';
  let early;
  const model = await topics(corpus, {
    ...{ model: name, chains: 2, warmup: 200, draws: 40, startTopics: 30 },
    onProgress: async ({ result }) => (early ??= await result()),
  });
  const { mode, matches } = matchPlanted(model, planted.topics);

  test('finds them, and their number', () => {
    expect(mode).toBe(6);
    expect(new Set(matches.map(({ topic }) => topic)).size).toBe(6);
    // The smallest has about 1,700 tokens over some 40 words, whose frequencies are off by about 0.06 in all.
    for (const { distance } of matches) expect(distance).toBeLessThan(0.12);
    for (const { agreement } of model.topics().slice(0, 6)) expect(agreement).toBeGreaterThan(0.95);
  });

  test('predicts held-out words nearly as well as the truth does', () => {
    const unseen = plantTopics({
      documents: 200,
      length: 50,
      vocabularySize: 200,
      topics: planted.topics,
      seed: 2,
    }).corpus;
    const phi = new Float32Array(1200).map((_, at) => planted.topics[at % 6][Math.floor(at / 6)]);
    const truth = completionPerplexity(unseen, Array(8).fill({ phi, priorCounts: new Float64Array(6).fill(1 / 6) }));
    const ours = model.perplexity({ ...unseen, vocabulary: corpus.vocabulary }, { draws: 8 });
    expect(ours).toMatchObject({ documents: 200, tokens: 5000 });
    expect(ours.perplexity / truth.perplexity).toBeGreaterThan(0.99);
    expect(ours.perplexity / truth.perplexity).toBeLessThan(1.05);
    expect(model.summary().heldOut.documents).toBe(40);
  });

  test('gives shares for unseen and empty documents, and counts unknown words', () => {
    const [first, second] = model.topics();
    const top = second.words.map(({ word }) => word);
    const { shares, topics, unknownTokens } = model.predict([[...top, ...top, 'unheard'], []]);
    expect(unknownTokens).toBe(1);
    expect(shares[1]).toBeGreaterThan(0.85);
    expect(Math.abs(shares[topics] - first.share)).toBeLessThan(0.06);
    expect(sum(shares)).toBeCloseTo(2, 5);
  });

  test('writes tables whose topics and documents each sum to one', () => {
    const tables = model.tables();
    const count = model.topics().length;
    expect(tables['topics.csv']().header).toEqual(['topic', 'word', 'probability']);
    expect(sum(tables['topics.csv']().columns[2])).toBeCloseTo(count, 3);
    expect(tables['documents.csv']().header).toEqual(['document', 'topic', 'share']);
    expect(sum(tables['documents.csv']().columns[2])).toBeCloseTo(400, 2);
    expect('background.csv' in tables).toBe(name === 'np-lda');
  });

  test('has a report in which words stay text, and a live view in warm-up', async () => {
    const page = await report(model);
    expect(page).toContain('6 topics in 400 documents');
    expect(page).toContain('&#60;script&#62;');
    expect(page).not.toContain('<script>');
    const live = findings(early, { quick: true });
    expect(live.figures.map(({ id }) => id)).toEqual(['top-words', 'topic-shares', 'cluster-count']);
    expect(live.membership).toHaveLength(1000);
  });
});

test('a document’s shares under known topics have their exact posterior mean', () => {
  const model = { priorCounts: Float64Array.of(0.3, 0.9), phi: Float32Array.of(0.8, 0.3, 0.2, 0.7) };
  const words = [0, 0, 1];
  let [mass, expected] = [0, 0];
  for (const labels of range(8).map((bits) => range(3).map((i) => (bits >> i) & 1))) {
    const counts = [...model.priorCounts];
    const weight = labels.reduce((p, topic, i) => p * counts[topic]++ * model.phi[2 * words[i] + topic], 1);
    mass += weight;
    expected += (weight * counts[0]) / sum(counts);
  }
  const seen = [];
  new Labeller(tokens(Array(2000).fill(words))).run(model, 20, 5, (_, shares) => seen.push(shares[0]));
  expect(Math.abs(meanZ(seen, expected / mass))).toBeLessThan(Z_LIMIT);
});

test('perplexity scores only the half that it has not seen', () => {
  // Each topic has one word, and a document has both: the seen one says nothing good of the other.
  const model = { priorCounts: Float64Array.of(1, 1), phi: Float32Array.of(1, 0, 0, 1) };
  expect(completionPerplexity(tokens([[0, 1]]), [model]).perplexity).toBeCloseTo(3, 10);
  expect(completionPerplexity(tokens([[0]]), [model])).toBeNull();
});

test('coherence is the NPMI over documents', () => {
  const corpus = tokens([[0, 1, 1, 3], [0, 1], [0, 2, 3], [2], []]);
  const [partial, never, independent] = coherences(corpus, 4, [
    [0, 1],
    [1, 2],
    [1, 3],
  ]);
  expect(partial).toBeCloseTo(Math.log(0.5 / (0.75 * 0.5)) / -Math.log(0.5), 12);
  expect([never, independent]).toEqual([-1, 0]);
});

test('a very long table keeps each document’s largest shares', () => {
  const shares = new Float32Array(2_002_000).map((_, at) => at % 1001);
  const { columns } = sharesTable({ names: range(2000).map(String), topics: 1001, shares, unknownTokens: 0 });
  expect(columns[2]).toHaveLength(2_000_000);
  expect([columns[1][0], columns[1][999], columns[1][1000]]).toEqual([1001, 2, 1001]);
});

test.each([[[['x', 'y']]], [[['x'], ['y']]], [[[...Array(3000).fill('x'), 'y'], ['x']]]])(
  'the odd corpus %# gives finite answers',
  async (corpus) => {
    for (const model of ['hdp-lda', 'np-lda']) {
      const result = await topics(corpus, { model, chains: 1, warmup: 200, draws: 20 });
      expect(result.describe().join()).not.toMatch(/NaN|Infinity/);
      expect(sum(result.shares().shares)).toBeCloseTo(corpus.length, 4);
    }
  },
);
