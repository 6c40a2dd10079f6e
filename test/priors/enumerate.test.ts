/** The enumerator against exact values that were computed independently of it. */
import { readdirSync, readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { enumerate, setPartitions } from '../support/enumerate.js';

const folder = new URL('../fixtures/exact/', import.meta.url);

test.each(readdirSync(folder))('reproduces %s to its six decimals', (name) => {
  const { expected, ...input } = JSON.parse(readFileSync(new URL(name, folder), 'utf8'));
  const { clusterCount, similarity } = enumerate(input);
  expect(Object.keys(clusterCount)).toEqual(Object.keys(expected.clusterCount));
  const wanted = [...Object.values(expected.clusterCount), ...expected.similarity.flat()];
  [...Object.values(clusterCount), ...similarity.flat()].forEach((p, i) => expect(p).toBeCloseTo(wanted[i], 6));
});

test('visits a Bell number of partitions', () => {
  expect([1, 2, 3, 4, 7].map((size) => setPartitions(size).length)).toEqual([1, 2, 5, 15, 877]);
});

test('takes any evidence', () => {
  // A Dirichlet process of concentration 1 joins two rows half the time; the evidence triples those odds.
  const prior = { type: 'dp', concentration: 1, truncation: 60 };
  const { similarity } = enumerate({ y: [0, 0], prior, logEvidence: (rows) => (rows.length - 1) * Math.log(3) });
  expect(similarity[0][1]).toBeCloseTo(0.75, 12);
});
