// What a fit with group effects reports.
import { writeFileSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { adjustedRandIndex, fit, resume, segment } from '../../src/index.js';
import { mean, range, sum } from '../../src/math/arrays.js';
import { Rng } from '../../src/math/rng.js';
import { drawNormal } from '../../src/math/variates.js';
import { workspace } from '../cli/support.js';
import { hintsOf } from '../hints/support.js';
import { notFinite, SHORT } from '../shapes/support.js';

const SHIFTS = [-1.5, -0.5, 0.5, 1.5];
const rng = new Rng('effects');
const truth = range(2400).map((row) => Number(row % 3 === 0));
const group = truth.map((_, row) => Math.floor(row / 600));
// Only the second cluster moves in b, and only in the last group.
const y = {
  a: truth.map((k, row) => 12 * k + SHIFTS[group[row]] + drawNormal(rng)),
  b: truth.map((k, row) => (k && group[row] === 3 ? 1 : 0) + drawNormal(rng)),
};
const posterior = await fit({ y, group }, { ...SHORT, draws: 200, effects: true });

test('the clusters are found once, where the plain model copies them and says so', async () => {
  expect(adjustedRandIndex(posterior.partition().labels, truth)).toBe(1);
  expect(hintsOf(posterior)).toEqual([]);
  const plain = await fit({ y, group }, SHORT);
  expect(plain.partition().clusters.length).toBeGreaterThan(2);
  expect(hintsOf(plain)).toEqual([expect.stringContaining('Try --effects')]);
});

test.each([1, 2, 3])('batches that lie four sds apart are matched, from seed %i', async (seed) => {
  const own = new Rng('batches');
  const [batch, classes] = [range(1000).map((row) => row % 4), range(1000).map((row) => (row >> 2) % 2)];
  const column = (sign) => classes.map((k, row) => 7 * k + sign * 3 * (batch[row] % 2) + drawNormal(own));
  const found = await fit({ y: { a: column(1), b: column(-1) }, group: batch }, { ...SHORT, effects: true, seed });
  expect(adjustedRandIndex(found.populations().labels, classes)).toBeGreaterThan(0.99);
});

test('each shift is recovered, within four of its posterior sds', () => {
  const shifts = posterior.shifts();
  expect(shifts).toHaveLength(4 * 3 * 2);
  expect(posterior.shifts({ common: true })).toEqual(shifts.slice(0, 8));
  for (const { group, cluster, column, mean, sd } of shifts.filter(({ cluster }) => cluster)) {
    const own = column === 'a' ? SHIFTS[group] : cluster === 2 ? (group === '3' ? 0.75 : -0.25) : 0;
    expect(Math.abs(mean - own)).toBeLessThan(4 * sd);
    expect(sd).toBeLessThan(0.25);
  }
  expect(sum(shifts.slice(0, 8).map(({ mean }) => mean))).toBeCloseTo(0, 9);
});

test("densities, quantiles, regressions and functionals follow each group's own rows", () => {
  const options = { groups: [0, 3], draws: 50 };
  const functional = posterior.functional(
    ({ weights, atoms }) => sum(weights.map((w, h) => w * atoms[h].mean[0])),
    options,
  );
  const [{ x, groups: densities }] = posterior.density({
    ...options,
    columns: ['a'],
    x: range(300).map((i) => i / 10 - 10),
  });
  const [{ groups: quantiles }] = posterior.quantiles([1 / 3], { ...options, columns: ['a'] });
  const regression = posterior.regression('b', 'a', { ...options, x: [12] });
  const pairs = posterior.pairDensity('a', 'b', { ...options, points: 24 });
  options.groups.forEach((g, at) => {
    const own = mean(y.a.filter((_, row) => group[row] === g));
    // The weights are as uncertain as a share of 600 rows, which moves a mean by 0.23.
    expect(Math.abs(functional[at].mean - own)).toBeLessThan(0.23);
    expect(Math.abs(sum(densities[at].mean.map((height, i) => (height * x[i]) / 10)) - own)).toBeLessThan(0.23);
    expect(Math.abs(quantiles[at].mean[0] - SHIFTS[g])).toBeLessThan(0.25);
    expect(Math.abs(regression.groups[at].mean[0] - (g ? 1 : 0))).toBeLessThan(0.4);
    const peak = pairs.groups[at].mean.indexOf(Math.max(...pairs.groups[at].mean));
    expect(Math.abs(pairs.x[peak % 24] - SHIFTS[g])).toBeLessThan(pairs.x[1] - pairs.x[0]);
  });
});

test("a new group's prediction is its mean density, which is wider than any known group's", () => {
  const x = [-3, 0, 3.5];
  const predicted = (label) =>
    posterior.predict({ y: { a: x, b: x.map(() => null) }, group: x.map(() => label) }, { draws: 200 });
  const [{ groups }] = posterior.density({ columns: ['a'], groups: [null, 1], x, draws: 200 });
  ['new', 1].forEach((label, g) =>
    predicted(label).logDensity.forEach((log, i) => expect(log).toBeCloseTo(Math.log(groups[g].mean[i]), 3)),
  );
  expect(groups[0].mean[2]).toBeGreaterThan(20 * groups[1].mean[2]);
});

test('the spec repeats the run, and a resumed run equals an unbroken one', async () => {
  const input = { y: { ...y, kind: truth.map(String) }, group };
  const kernel = { type: 'mixed', normal: { columns: ['a'] }, student: { columns: ['b'] } };
  const short = { ...SHORT, warmup: 4, draws: 6 };
  const whole = await fit(input, { ...short, kernel, effects: true });
  const { spec } = JSON.parse(JSON.stringify(whole.summary()));
  const first = await fit(input, { ...spec, draws: 3 });
  expect((await resume(first.run, { draws: 6 })).run.chains[0].draws).toEqual(whole.run.chains[0].draws);
  expect(
    notFinite([whole.shifts(), whole.predict({ ...input, group: group.map((g) => g + 3) }, { draws: 2 })]),
  ).toEqual([]);
});

describe('is refused', () => {
  test.each([
    [{ y }, {}, /at least two groups.*--group/],
    [{ y: truth, group }, { kernel: { type: 'poisson' } }, /normal and Student columns/],
    [{ y: y.a, group, unit: range(2400).map((row) => row >> 1) }, {}, /normal and Student columns/],
    [{ y, group: range(2400) }, { prior: { type: 'hdp', truncation: 1000 } }, /Too many parameters for group effects/],
    [{ y, group }, { sampler: 'marginal' }, /cannot take group effects/],
    [{ y, group }, { kernel: { effects: { ratio: 0 } } }, /kernel.effects/],
    [{ y, group }, { kernel: { effects: { covariance: [1, 2, 3] } } }, /kernel.effects.covariance must have one entry/],
    [{ y, group }, { kernel: { effects: { covariance: 0, learn: ['covariance'] } } }, /cannot be learnt/],
  ])('in case %#', (input, options, message) =>
    expect(fit(input, { ...SHORT, effects: true, ...options })).rejects.toThrow(message),
  );

  test('for sequences', () =>
    expect(segment({ y }, { kernel: { effects: true } })).rejects.toThrow(/effects is for mixtures/));
});

describe('the command', () => {
  const { path, text, run } = workspace();

  test('writes the shifts, and draws them', async () => {
    const lines = range(600).map((i) => [y.a[4 * i], y.b[4 * i], `s${group[4 * i]}`, group[4 * i] >> 1].join());
    writeFileSync(path('cells.csv'), ['a,b,sample,centre', ...lines].join('\n'));
    const short = ['--chains', '1', '--warmup', '20', '--draws', '20', '--backend', 'cpu', '--out', 'run'];
    await run(['fit', 'cells.csv', '--y', 'a,b', '--group', 'sample', '--within', 'centre', '--effects', ...short]);
    expect(text('run', 'shifts.csv')).toMatch(/^group,cluster,column,mean,sd,lower,upper\r?\ns0,,a,-1\./);
    expect(text('run', 'nested-shares.csv')).toContain('centre,1,2,0.');
    expect(text('run', 'report.html')).toContain('Shifts by group');
  });
});
