// Runs `topics` on a tiny corpus, and compares its draws with the exact posterior.
import { expect, test } from 'vitest';
import { topics } from '../../src/analyses/topics/analysis.js';
import { frequencyZ, meanZ, outliers } from '../support/statistics.js';
import { exactMeans, statistics } from './oracle.js';

export const DOCUMENTS = [
  [0, 0, 0, 1],
  [1, 2],
];

const fixed = { concentration: 1.5, rootConcentration: 1.2, wordConcentration: 0.9, truncation: 8 };
const learnt = {
  concentration: { shape: 3, rate: 1.5 },
  rootConcentration: { shape: 3, rate: 2 },
  wordConcentration: { shape: 2, rate: 1 },
  truncation: 8,
};

export const CASES = {
  'HDP-LDA': fixed,
  'HDP-LDA with a Pitman-Yor root, learnt concentrations and a tight truncation': {
    ...learnt,
    rootDiscount: 0.4,
    truncation: 4,
  },
  'NP-LDA': { ...learnt, model: 'np-lda', wordDiscount: 0.5 },
  'NP-LDA without a discount': { ...learnt, model: 'np-lda', wordDiscount: 0 },
};

function countsOf({ words: { cells } }) {
  const rows = new Map();
  for (let word = 0; word < 3; word++) {
    for (let cell = cells.start[word]; cell < cells.start[word + 1]; cell++) {
      if (!rows.has(cells.slots[cell])) rows.set(cells.slots[cell], [0, 0, 0]);
      rows.get(cells.slots[cell])[word] = cells.counts[cell];
    }
  }
  return [...rows.values()];
}

const known = new Map();

export function testExactness(backend, name, draws, sampler?) {
  test(`${name} matches enumeration on ${backend.name}${sampler ? `, ${sampler}` : ''}`, async () => {
    const options = CASES[name];
    const corpus = DOCUMENTS.map((document) => document.map((word) => 'abc'[word]));
    const settings = { chains: 4, warmup: 50, draws: draws / 4, drawMegabytes: 1000, sampler };
    const model = await topics(corpus, { ...options, ...backend.options, ...settings });
    expect(model.run.backend.type).toBe(backend.options.backend);

    if (!known.has(name)) known.set(name, exactMeans(DOCUMENTS, options));
    const seen = model.run.chains.flatMap((chain) => chain.draws).map((draw) => statistics(countsOf(draw), 6));
    expect(seen).toHaveLength(draws);
    const scores = {};
    for (const [key, mean] of Object.entries(known.get(name))) {
      if (key in seen[0])
        scores[key] = (key.startsWith('K') ? frequencyZ : meanZ)(
          seen.map((s) => s[key]),
          mean,
        );
      else if (typeof options[key] !== 'number') scores[key] = meanZ(model.trace(key).flat(), mean);
    }
    // Word 2 has one token, so its pairs with itself are constant.
    delete scores['words 2 and 2'];
    expect(outliers(scores)).toEqual({});
  });
}
