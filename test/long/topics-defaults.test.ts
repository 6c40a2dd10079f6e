import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { plantTopics } from '../../bench/topics-planted.js';
import { resume } from '../../src/analyses/index.js';
import { topics } from '../../src/analyses/topics/index.js';

test.each([
  ['german', 'de', ['spiel', 'aktie', 'arzt']],
  ['chinese', 'zh', ['球队', '股票', '医生']],
])('%s.txt has three topics of content words, and the chains agree', async (name, locale, subjects) => {
  const texts = readFileSync(new URL(`../topics/${name}.txt`, import.meta.url), 'utf8')
    .trim()
    .split('\n');
  const summary = (await topics(texts, { text: { locale } })).summary();
  expect(summary).toMatchObject({ converged: true, stoppedBy: 'goal', warnings: [] });
  expect(summary.mainTopicCount[3]).toBeGreaterThan(0.9);
  const subjectsOf = ({ words }) =>
    subjects.filter((subject) => words.some(({ word, probability }) => word === subject && probability > 0.01)).join();
  expect(summary.topics.map(subjectsOf).sort()).toEqual(subjects.toSorted());
});

test('a run that chooses its lengths resumes exactly, and its spec repeats its draws', async () => {
  const { corpus } = plantTopics({ documents: 60, length: 20, vocabularySize: 40, topics: 3 });
  const settings = { chains: 2, budget: 0.05 };
  const whole = await topics(corpus, settings);
  const stop = new AbortController();
  const onCheckpoint = ({ chains }) => chains[0].sweeps === 140 && stop.abort();
  const stopped = await topics(corpus, { ...settings, signal: stop.signal, checkpointSeconds: 0, onCheckpoint });
  expect(stopped.run.chains[0].sweeps).toBe(140);
  expect((await resume(structuredClone(stopped.run))).run.chains).toEqual(whole.run.chains);
  expect((await topics(corpus, whole.run.spec)).run.chains).toEqual(whole.run.chains);
});
