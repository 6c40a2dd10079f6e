/** Every prior's sampler against the enumerated prior law of partitions. */
import { describe, expect, test } from 'vitest';
import { enumerate } from '../support/enumerate.js';
import { outliers, partitionZ } from '../support/statistics.js';
import { groupColumn, PriorChain } from './chains.js';

const root = { rootConcentration: 1, rootDiscount: 0.4, truncation: 5 };
const closedForm = [
  { type: 'hdp', concentration: 2, rootConcentration: 1.5, truncation: 5 },
  { type: 'nrmi-py', jumps: 'gamma', concentration: 2.5, ...root },
  { type: 'nrmi-py', jumps: 'inverse-gaussian', concentration: 2.5, ...root },
  { type: 'nrmi-py', jumps: 'stable', ...root },
];
const grouped = [
  ...closedForm,
  { type: 'hdp', concentration: 6, rootConcentration: 3, truncation: 3 },
  { type: 'nrmi-py', jumps: 'generalized-gamma', concentration: 0.7, discount: 0.25, ...root },
  { type: 'nrmi-py', jumps: 'generalized-gamma', concentration: 0.3, discount: 0.9, ...root, truncation: 12 },
  { type: 'hpy', concentration: 1, discount: 0.3, ...root },
  { type: 'hpy', concentration: -0.3, discount: 0.7, rootConcentration: 0, rootDiscount: 0.5, truncation: 2 },
  { type: 'hmfm', lambda: 3, gamma: [0.5, 1.2] },
];
const single = [
  { type: 'dp', concentration: 1.5, truncation: 5 },
  { type: 'py', concentration: -0.2, discount: 0.6, truncation: 12 },
  { type: 'py', concentration: 2, discount: 0.4, truncation: 4 },
  { type: 'ngg', concentration: 1, discount: 0.4 },
  { type: 'ngg', concentration: 1.5, discount: 0 },
  { type: 'mfm', lambda: 3, gamma: 0.5 },
];
const cases = [...grouped.map((prior) => [prior, [4, 2]]), ...single.map((prior) => [prior, [6]])];
const metropolis = closedForm.map((prior) => [{ ...prior, rootUpdate: 'metropolis' }, [4, 2]]);

function check(prior, sizes, steps, step) {
  const chain = new PriorChain(prior, sizes);
  for (let i = 0; i < 500; i++) chain.update(true);
  const draws = Array.from({ length: steps }, () => (step(chain), chain.labels));
  const group = groupColumn(sizes);
  expect(outliers(partitionZ(draws, enumerate({ y: group, group, prior })))).toEqual({});
}

describe('labels drawn from the weights', () => {
  test.each([...cases, ...metropolis])('%j', (prior, sizes) => check(prior, sizes, 20_000, (chain) => chain.gibbs()));
});

describe('labels moved only by splits and merges', () => {
  test.each(cases)('%j', (prior, sizes) =>
    check(prior, sizes, 6000, (chain) => {
      chain.update();
      for (let i = 0; i < 4; i++) chain.splitOrMerge();
    }),
  );
});
