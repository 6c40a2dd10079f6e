/** Whole runs: each kernel's answers against planted truth, runs with few or no draws, and the output tables. */
import { describe, expect, it } from 'vitest';
import { fit } from '../../src/index.js';
import { range, sum } from '../../src/math/arrays.js';
import { Rng } from '../../src/math/rng.js';
import { drawNormal, drawPoisson } from '../../src/math/variates.js';
import { adjustedRandIndex, Posterior } from '../../src/index.js';
import { predictionTable } from '../../src/analyses/mixture/posterior/tables.js';
import { trapezoid } from './planted.js';

const short = { backend: 'reference', chains: 2, warmup: 200, draws: 100 };

function expectFinite(value, path = '') {
  if (typeof value === 'number' && !Number.isFinite(value)) throw new Error(`${path} is ${value}.`);
  if (typeof value === 'object' && value)
    for (const key of Object.keys(value)) expectFinite(value[key], `${path}.${key}`);
}

/** Every default answer, as a worker would post it. */
const answersOf = (posterior) =>
  structuredClone({
    summary: posterior.summary(),
    lines: posterior.describe(),
    partition: posterior.partition(),
    quantiles: posterior.quantiles(),
    tables: Object.fromEntries(Object.entries(posterior.tables()).map(([name, table]) => [name, table()])),
  });

const expectNear = ({ mean, sd }, truth) => expect(Math.abs(mean - truth)).toBeLessThan(4 * sd);

it('mixed columns: parameters, probability masses and the files', async () => {
  const rng = new Rng('mixed');
  const truth = range(300).map((i) => Number(i % 3 === 0));
  const y = {
    size: truth.map((k, i) => (i % 10 ? 8 * k + drawNormal(rng) : null)),
    visits: truth.map((k) => drawPoisson(rng, k ? 20 : 2)),
    colour: truth.map((k) => (rng.uniform() < (k ? 0.9 : 0.2) ? 'red' : 'blue')),
  };
  const input = { y, group: truth.map((_, i) => (i < 100 ? 'a' : 'b')) };
  const posterior = await fit(input, { ...short, kernel: { type: 'mixed', poisson: { columns: ['visits'] } } });
  const answers = answersOf(posterior);
  expectFinite(answers);
  expect(answersOf(new Posterior(structuredClone(posterior.run)))).toEqual(answers);

  expect(adjustedRandIndex(answers.partition.labels, truth)).toBe(1);
  const parameter = (cluster, name, of) =>
    answers.partition.clusters[cluster].parameters.find((p) => p.parameter === name && p.of === of);
  expectNear(parameter(1, 'mean'), 8);
  expectNear(parameter(0, 'sd'), 1);
  expectNear(parameter(1, 'rate'), 20);
  expectNear(parameter(0, 'probability', 'red'), 0.2);

  const [size, visits, colour] = posterior.density();
  expect(trapezoid(size.x, size.groups[0].mean)).toBeCloseTo(1, 2);
  expect(sum(visits.groups[0].mean)).toBeCloseTo(1, 2);
  expect(sum(colour.groups[0].mean)).toBeCloseTo(1, 6);
  const [median] = posterior.quantiles([0.5], { columns: ['visits'], given: { size: 8 } });
  expect(Math.abs(median.groups[0].mean[0] - 20)).toBeLessThan(2);

  const { 'draws.csv': draws, 'density.csv': density } = answers.tables;
  expect(draws.header.slice(0, 4)).toEqual(['chain', 'draw', 'clusters', 'logLikelihood']);
  expect(draws.columns.slice(0, 2).map((column) => column[100])).toEqual([2, 1]);
  expect(density.header).toEqual(['column', 'group', 'x', 'mean', 'lower', 'upper']);
  expect(density.columns[2].slice(-2).sort()).toEqual(['blue', 'red']);
  expect(answers.summary).toMatchObject({ formatVersion: 1, rows: 300, draws: 200, backend: { type: 'reference' } });
  expect(sum(Object.values(answers.summary.clusterCount))).toBeCloseTo(1, 12);

  const fresh = { size: [8, null, 0, -15], visits: [19, null, null, 60], colour: ['red', null, 'blue', 'red'] };
  const prediction = posterior.predict({ y: fresh, group: ['b', 'a', 'c', 'a'] });
  expect([...prediction.labels.slice(0, 3)]).toEqual([2, 0, 1]);
  expect(prediction.other[3]).toBeGreaterThan(0.99);
  const table = predictionTable(prediction);
  expect(table.header.join()).toBe(
    'row,group,cluster,logDensity,probability1,probability2,probabilityOther,population,populationProbability',
  );
  expect(table.columns[3][1]).toBeNaN();
});

it('repeated measures: coefficients per group, and units predicted whole', async () => {
  const rng = new Rng('repeated');
  const unit = range(480).map((i) => Math.floor(i / 6));
  const group = unit.map((u) => (u < 40 ? 'a' : 'b'));
  const x = unit.map(() => drawNormal(rng));
  const y = unit.map((u, i) => 10 * (u % 2) + (u < 40 ? 2 : -1) * x[i] + 0.5 * drawNormal(rng));
  const posterior = await fit({ y, group, unit, covariates: { x } }, short);
  expectFinite(answersOf(posterior));
  const { labels, clusters } = posterior.partition();
  expect(
    adjustedRandIndex(
      labels,
      unit.map((u) => u % 2),
    ),
  ).toBe(1);
  expect(clusters.map(({ size }) => size)).toEqual([40, 40]);
  const [a, b] = posterior.coefficients();
  expectNear(a, 2);
  expectNear(b, -1);

  const [{ groups }] = posterior.density({ given: { x: 1 }, x: [12], groups: ['b', 'a'] });
  const prediction = posterior.predict({
    y: [12, 0.1, -0.2, 0],
    group: ['a', 'b', 'b', 'c'],
    unit: [1, 2, 2, 3],
    covariates: { x: [1, 0, 0, 1] },
  });
  expectFinite(prediction);
  expect(prediction.logDensity[0]).toBeCloseTo(Math.log(groups[1].mean[0]), 5);
  expect(prediction.logDensity[2]).toBe(prediction.logDensity[1]);
  expect([...prediction.labels.slice(0, 3)]).toEqual([labels[6], labels[0], labels[0]]);
});

describe('hard numbers give finite answers', () => {
  const rng = new Rng('hard');
  const noise = range(60).map(() => drawNormal(rng));
  it.each([
    ['one row', { y: [3] }],
    ['two rows in two groups', { y: [1, 2.5], group: ['a', 'b'] }],
    ['two repeated values', { y: range(100).map((i) => i % 2) }],
    ['a duplicated column', { y: { a: noise, b: noise } }],
    ['an outlier at 1e6 sd', { y: [...noise, 1e6] }],
  ])('%s', async (_, input) => {
    const posterior = await fit(input, { ...short, warmup: 100, draws: 50 });
    const answers = answersOf(posterior);
    expectFinite([answers, posterior.predict(input)]);
    expect(answers.lines.join()).not.toMatch(/NaN|undefined|Infinity/);
    for (const { x, groups } of posterior.density())
      expect(Math.abs(trapezoid(x, groups[0].mean) - 1)).toBeLessThan(0.05);
  });
});

describe('unfinished and unmixed runs', async () => {
  const { run } = await fit({ y: [1.1, 1.2, 5.3, 5.4] }, short);
  const cut = (draws, sweeps) =>
    new Posterior({
      ...run,
      chains: run.chains.map((chain) => ({
        ...chain,
        sweeps,
        draws: chain.draws.slice(0, draws),
        trace: Object.fromEntries(
          draws ? Object.entries(chain.trace).map(([name, all]) => [name, all.slice(0, draws)]) : [],
        ),
      })),
    });

  it('without draws there are empty answers and a warning', () => {
    const posterior = cut(0, 17);
    const { summary, partition, tables } = answersOf(posterior);
    expectFinite([summary, partition]);
    expect(summary.clusterCount).toEqual({});
    expect(summary.warnings.join()).toMatch(/stopped in warm-up, after 17 sweeps/);
    expect([...partition.labels]).toEqual([0, 0, 0, 0]);
    expect(tables['draws.csv']).toEqual({
      header: ['chain', 'draw', 'clusters', 'logLikelihood'],
      columns: [[], [], [], []],
    });
    expect(() => posterior.predict({ y: [1] })).toThrow(/no posterior draws yet/);
  });

  it('one draw per chain gives answers, and says that it is too few', () => {
    const answers = answersOf(cut(1, 201));
    expectFinite(answers);
    expect(answers.summary.warnings.join()).toMatch(/stopped early, with 1 of 100 draws.*too few draws/);
  });

  it('disagreement and slow mixing are put in words', () => {
    // With one draw throughout, the answers are constant and only the traces speak.
    const draws = range(100).fill(run.chains[0].draws[0]);
    const withTraces = (trace) =>
      new Posterior({
        ...run,
        warnings: [],
        chains: run.chains.map((chain, c) => ({ ...chain, draws, trace: trace(c) })),
      });
    const rng = new Rng('traces');
    const noise = (shift) => range(100).map(() => shift + drawNormal(rng));
    const constant = (value) => range(100).fill(value);

    const healthy = withTraces(() => ({ clusters: constant(2), logLikelihood: noise(0) }));
    expect(healthy.warnings()).toEqual([]);
    expect(healthy.describe().slice(-2).join()).toMatch(/clusters constant at 2.*Converged/);
    expect(withTraces((c) => ({ clusters: constant(2 + c), logLikelihood: noise(3 * c) })).warnings()).toEqual([
      expect.stringMatching(
        /disagree about the number of clusters \(stuck.*the log-likelihood \(R-hat.*Try a longer run/,
      ),
    ]);
    const waves = range(100).map((i) => Math.sin((2 * Math.PI * i) / 25));
    expect(withTraces(() => ({ clusters: constant(2), logLikelihood: waves })).warnings()).toEqual([
      expect.stringMatching(/fewer than 100 effective draws of the log-likelihood/),
    ]);
  });
});
