// Enumeration has too few tokens for a word's list of topics to fill a vector, so here the lists are long.
import { expect, test } from 'vitest';
import { plantTopics } from '../../bench/topics-planted.js';
import { topicsAnalysis } from '../../src/analyses/topics/analysis.js';
import { openCollapsedTopics } from '../../src/analyses/topics/backends/collapsed.js';
import { openReferenceTopics } from '../../src/analyses/topics/backends/reference.js';
import { cellsOfLabels, slotTotals } from '../../src/analyses/topics/cells.js';
import { TopicGibbs } from '../../src/analyses/topics/gibbs.js';
import { trainingOf } from '../../src/analyses/topics/sampler.js';
import { range } from '../../src/math/arrays.js';
import { drawKey } from '../../src/math/counter.js';
import { Rng } from '../../src/math/rng.js';
import { differenceZ, outliers } from '../support/statistics.js';

const warn = () => {};
const [WORDS, TOPICS, ACTIVE] = [12, 18, 15];

function dense({ start, slots, counts }) {
  const table = range(WORDS * TOPICS).fill(0);
  for (const word of range(WORDS))
    for (let cell = start[word]; cell < start[word + 1]; cell++) table[word * TOPICS + slots[cell]] += counts[cell];
  return table;
}

test('a collapsed pass in WebAssembly has the law of the reference, and counts its labels', async () => {
  const { corpus } = plantTopics({ documents: 6, length: 25, vocabularySize: WORDS, topics: 3, eta: 0.5 });
  const { spec, data } = topicsAnalysis.prepare(corpus, { truncation: TOPICS, wordConcentration: 3 }, warn);
  const training = trainingOf(data, spec);
  const rng = new Rng(1);
  const labels = new Uint16Array(training.words.length).map(() => rng.below(TOPICS));
  const gibbs = new TopicGibbs(spec, training);
  const slots = Uint16Array.from(range(TOPICS).reverse());
  const priorCounts = Float64Array.from(slots, (slot) => 0.05 * (slot + 1));
  const request = { ...gibbs.request(rng, 0, gibbs.start(rng, labels)), slots, priorCounts, active: ACTIVE };
  const resting = (drawn) => drawn.map((slot) => Math.min(slot, TOPICS - ACTIVE)).join();

  const samples = [];
  for (const backend of [openReferenceTopics(training), await openCollapsedTopics(training, 1, { warn })]) {
    const rows = [];
    let wrong = 0;
    for (let repeat = 0; repeat < 2000; repeat++) {
      await backend.setLabels(0, labels);
      const [{ cells, tables }] = await backend.pass([{ ...request, tokenKey: drawKey(rng) }]);
      const drawn = await backend.labels(0);
      const counted = cellsOfLabels(training.words, drawn, WORDS);
      wrong += Number(dense(cells).join() !== dense(counted).join() || cells.counts.length !== counted.counts.length);
      wrong += Number(resting(drawn) !== resting(labels));
      const stayed = drawn.filter((slot, token) => slot === labels[token]).length;
      rows.push([stayed, cells.counts.length, ...tables, ...slotTotals(cells, TOPICS).subarray(TOPICS - ACTIVE)]);
    }
    backend.close();
    expect(wrong).toBe(0);
    samples.push(rows);
  }
  const scores = samples[0][0].map((_, i) => differenceZ(...samples.map((rows) => rows.map((row) => row[i]))));
  expect(outliers({ ...scores })).toEqual({});
});

test('the sampler is collapsed unless something needs φ', () => {
  const samplerOf = (options) => topicsAnalysis.prepare([['a', 'b']], options, warn).spec.sampler;
  expect([{}, { model: 'np-lda', wordDiscount: 0 }].map(samplerOf)).toEqual(['collapsed', 'collapsed']);
  expect([{ model: 'np-lda' }, { backend: 'gpu' }].map(samplerOf)).toEqual(['blocked', 'blocked']);
  expect(() => samplerOf({ sampler: 'collapsed', backend: 'gpu' })).toThrow(/does not run on a GPU/);
  expect(() => samplerOf({ sampler: 'collapsed', model: 'np-lda' })).toThrow(/wordDiscount of 0/);
});
