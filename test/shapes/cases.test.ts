// Simulated files that a plain normal or Poisson mixture cuts into too many clusters. Each has two classes.
import { expect, it } from 'vitest';
import { isMain } from '../../src/analyses/mixture/report/view.js';
import { adjustedRandIndex, readTable } from '../../src/index.js';
import { caseFile, fitCase } from './support.js';

const RUN = { chains: 2, warmup: 300, draws: 300 };

async function expectTwoClasses(name, posterior, leastAgreement) {
  const { labels, clusters } = posterior.partition({ draws: 200 });
  const { columns } = await readTable(caseFile(name), { columns: [{ name: 'truth', type: 'number' }] });
  expect(clusters.filter(isMain)).toHaveLength(2);
  expect(adjustedRandIndex(labels, columns[0].values as Float64Array)).toBeGreaterThan(leastAgreement);
}

it.each([
  ['heavy-tails.csv', { y: ['a', 'b'] }, { kernel: { type: 'student' } }],
  ['overdispersed.csv', { counts: ['a', 'b'] }, { kernel: { type: 'negative-binomial' } }],
  ['saturated.csv', { y: ['a', 'b'] }, { limits: [null, 1023] }],
  ['zeros.csv', { y: ['age', 'score', 'spend'] }, { zeros: ['spend'] }],
])('finds the classes of %s', async (name, columns, options) =>
  expectTwoClasses(name, await fitCase(name, columns, { ...RUN, ...options }), 0.95),
);

it('keeps the rates of empty components out of a negative binomial regression', async () => {
  const options = { chains: 1, warmup: 100, draws: 200, kernel: { type: 'negative-binomial' } };
  const posterior = await fitCase('overdispersed.csv', { counts: ['a', 'b'] }, options);
  // Beyond the data, which end near 470, empty components explain a value best. No cluster's rate is out there.
  const [{ mean, lower, upper }] = posterior.regression('b', 'a', { x: [20, 200, 1000, 5000] }).groups;
  expect(Math.max(...mean, ...upper)).toBeLessThan(470);
  const { columns } = await readTable(caseFile('overdispersed.csv'), {});
  const [b, truth] = [columns[1].values, columns[2].values] as Float64Array[];
  for (const at of [0, 1]) {
    const own = b.filter((_, row) => truth[row] === at + 1);
    const average = own.reduce((total, value) => total + value) / own.length;
    expect(Math.abs(mean[at] - average)).toBeLessThan((upper[at] - lower[at]) / 2);
  }
});

it('finds the classes of skewed.csv under log, which WAIC prefers to the plain fit', async () => {
  const logged = await fitCase('skewed.csv', { y: ['y'] }, { ...RUN, log: ['y'] });
  // The classes overlap, so that the best cut reaches about 0.88.
  await expectTwoClasses('skewed.csv', logged, 0.85);
  const plain = await fitCase('skewed.csv', { y: ['y'] }, RUN);
  expect(logged.criteria().waic.estimate).toBeLessThan(plain.criteria().waic.estimate);
});

it('gives the same draws for weights.csv whatever the weights add up to', async () => {
  const [relative, population] = await Promise.all(
    ['wt', 'popwt'].map((weights) => fitCase('weights.csv', { y: ['y'], weights }, RUN)),
  );
  expect(population.trace('logLikelihood')).toEqual(relative.trace('logLikelihood'));
  expect(population.partition({ draws: 200 }).labels).toEqual(relative.partition({ draws: 200 }).labels);
  await expectTwoClasses('weights.csv', relative, 0.9);
});

it('takes the cells <0.5 of detection-limit.csv as censored', async () => {
  const posterior = await fitCase('detection-limit.csv', { y: ['y'] }, RUN);
  expect(posterior.summary()).toMatchObject({ rows: 30, rowsLeftOut: 0 });
  // Six of the thirty cells are below the limit. Taken as exact, half of their mass would lie above it.
  const [{ mean, lower, upper }] = posterior.cdf({ x: [0.5] })[0].groups;
  expect(Math.abs(mean[0] - 6 / 30)).toBeLessThan((upper[0] - lower[0]) / 8);
  const { labels } = posterior.partition();
  expect(new Set(labels.filter((_, row) => row % 5 === 4)).size).toBe(1);
});
