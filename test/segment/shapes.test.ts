// Heavy tails, overdispersion, censoring, transforms, weights, trends and lags, from the input to the results.
import { describe, expect, test } from 'vitest';
import { openAllocator } from '../../src/analyses/mixture/backends/open.js';
import { drawPriorAtoms } from '../../src/analyses/mixture/sampler/gibbs.js';
import { segmentAnalysis } from '../../src/analyses/segment/analysis.js';
import { openPathBackend } from '../../src/analyses/segment/backends/open.js';
import { openReferencePaths } from '../../src/analyses/segment/backends/reference.js';
import { modelledData } from '../../src/analyses/segment/dynamics.js';
import { segmentFindings } from '../../src/analyses/segment/report.js';
import { stepsOf } from '../../src/analyses/segment/steps.js';
import { copiesOf } from '../../src/data/copies.js';
import { createKernel } from '../../src/families/kernel.js';
import { resume, segment } from '../../src/index.js';
import { mean, range } from '../../src/math/arrays.js';
import { drawKey } from '../../src/math/counter.js';
import { Rng } from '../../src/math/rng.js';
import { drawNormal, drawPoisson } from '../../src/math/variates.js';
import { outcome } from '../engine/repeatable.js';
import { backends } from '../support/backends.js';
import { series } from './series.js';

const warn = () => {};
const short = { chains: 2, warmup: 100, draws: 100 };

function normals(seed, count) {
  const rng = new Rng(seed);
  return range(count).map(() => drawNormal(rng));
}

function autoregression(seed, count, coefficient) {
  let last = 0;
  return normals(seed, count).map((noise) => (last = coefficient * last + noise));
}

test.each(series)('$file has $count changes under $options', async ({ y, changes, options, count }) => {
  const result = await segment({ y }, { ...options, ...short });
  const found = result.changePoints();
  expect(found).toHaveLength(count);
  found.forEach(({ row }, i) => expect(Math.abs(row - changes[i])).toBeLessThanOrEqual(3));
  if (options.kernel) {
    // States that are yet to be seen must not pull a forecast beyond those that were.
    const highest = Math.max(...result.regimes().map(({ expected }) => expected[0].value));
    expect(result.forecast().at(-1).expected[0].value).toBeLessThan(1.02 * highest);
  }
});

test('each tooth of a saw is one state under a trend, and not each band of values', async () => {
  const y = normals('saw', 440).map((noise, step) => 0.2 * (step % 110) + noise);
  const result = await segment({ y }, { ...short, draws: 20, trend: true });
  expect(result.changePoints().map(({ row }) => row)).toEqual([111, 221, 331]);
});

/** Columns of every kind, with some cells missing. */
function table(count) {
  const rng = new Rng('table');
  const column = (draw) => range(count).map((step) => (rng.uniform() < 0.03 ? null : draw(step)));
  return {
    y: {
      a: column((step) => 1e6 + 0.01 * step + drawNormal(rng)),
      b: column(() => 1e-3 * drawNormal(rng)),
      s: column((step) => 4 * Number(step % 60 < 30) + drawNormal(rng)),
      t: column(() => drawNormal(rng) / rng.uniform()),
      n: column(() => drawPoisson(rng, 10 * rng.uniform())),
    },
    weights: range(count).map(() => rng.uniform()),
    sequence: range(count).map((step) => step % 2),
  };
}

const mixed = (covariance) => ({
  type: 'mixed',
  normal: { covariance },
  student: { columns: ['s', 't'], covariance },
  'negative-binomial': { columns: ['n'] },
});

describe.each(backends.filter(({ name }) => name !== 'reference' && name !== 'swiftshader'))('$name', ({ options }) => {
  function prepare(input, model) {
    const { spec, data: given } = segmentAnalysis.prepare(input, model, warn);
    const [data, rng] = [modelledData(spec, given), new Rng('agree')];
    return { data, rng, atoms: drawPriorAtoms(createKernel(spec.kernel, data), rng, 7) };
  }

  test.each([
    ['weights and limits', { kernel: mixed('diagonal'), limits: { b: [-1e-3, 1e-3] } }],
    ['weights, a trend and lags', { kernel: mixed('full'), trend: true, lags: 2 }],
  ])(
    'draws the paths of the reference with %s',
    async (_, model) => {
      const { data, rng, atoms } = prepare(table(1500), model);
      const steps = stepsOf(data.rows, 7, 16, copiesOf(data));
      const logTransitions = new Float64Array(8 * 7).map(() => drawNormal(rng) - 2);
      const request = { atoms, logTransitions, labels: new Uint8Array(1500), shift: 5, key: drawKey(rng) };
      const backend = await openPathBackend(steps, { ...options, lanes: 1, warn });
      const labels = await backend.current.draw(request);
      expect(backend.current.info.type).toBe(options.backend);
      backend.close();
      const reference = await openReferencePaths(steps).draw(request);
      // The same uniform numbers give the same labels, unless one falls within rounding of an edge.
      expect(labels.filter((label, step) => label !== reference[step]).length).toBeLessThan(5);
    },
    60_000,
  );

  test('sums Student rows with covariates as the reference does', async () => {
    const { s, t } = table(400).y;
    const { data, rng, atoms } = prepare({ y: { s, t } }, { kernel: { type: 'student' }, trend: true, lags: 1 });
    const request = {
      ...{ lane: 0, key: drawKey(rng), slots: 7, logWeights: new Float64Array(7).fill(-Math.log(7)), atoms },
      ...{ coefficients: new Float64Array(0), typicalLogDensity: -Infinity },
    };
    const found = [];
    for (const own of [options, { backend: 'reference' }]) {
      const allocator = await openAllocator(data.rows, 1, { ...own, warn });
      found.push(...(await allocator.allocate([request])));
      allocator.close();
    }
    expect(found[0].counts).toEqual(found[1].counts);
    const errors = found[0].sums.map((sum, i) => Math.abs(sum - found[1].sums[i]) / (1 + Math.abs(sum)));
    expect(Math.max(...errors)).toBeLessThan(1e-3);
  }, 60_000);
});

test.each([
  ['carried gaps', { limits: { a: [null, 1e6 + 1], b: [-5e-4, 5e-4] } }, false],
  ['weights, a trend and lags', { trend: true, lags: 1 }, true],
])(
  'with %s, a resumed run and a chain alone are those of an unbroken run',
  async (_, model, weighted) => {
    const { weights, ...input } = table(60);
    if (weighted) input.weights = weights;
    const options = { ...model, kernel: mixed('full'), truncation: 6, chains: 2, warmup: 10, draws: 6 };
    const checkpoints = [];
    const whole = await segment(input, {
      ...options,
      checkpointSeconds: 0,
      onCheckpoint: (run) => [0, 3, 12].includes(run.chains[0].sweeps) && checkpoints.push(structuredClone(run)),
    });
    expect('imputed' in whole.run.chains[0].state).toBe(!weighted);
    expect(checkpoints).toHaveLength(3);
    for (const checkpoint of checkpoints) expect(outcome(await resume(checkpoint))).toEqual(outcome(whole));
    expect(outcome(await segment(input, { ...whole.run.spec, chainId: 2 }))).toEqual(outcome(whole).slice(1));
  },
  60_000,
);

describe('forecasts', () => {
  test('follow a trend, in the units of the data', async () => {
    const y = normals('growth', 200).map((noise, step) => Math.exp(1 + 0.02 * (step + 1) + 0.1 * noise));
    const result = await segment({ y }, { ...short, trend: true, log: ['y'] });
    const [{ coefficients }] = result.regimes();
    expect(coefficients).toMatchObject([{ column: 'y', covariate: 'trend' }]);
    // Least squares has a standard error of 0.00012 for the slope, and 0.015 for the line's end.
    expect(Math.abs(coefficients[0].mean - 0.02)).toBeLessThan(0.0005);
    const [{ value, lower, upper }] = result.forecast({ level: 0.6827 })[9].expected;
    expect(Math.abs(Math.log(value) - (1 + 0.02 * 210))).toBeLessThan(0.06);
    expect(Math.abs(Math.log(upper / lower) / 0.2 - 1)).toBeLessThan(0.2);
    expect(segmentFindings(result).figures[0].chart.panels[0].points.y[199]).toBeCloseTo(Math.log(y[199]), 6);
  });

  test.each([0, 2])('follow the lags, after %d missing steps', async (missing) => {
    const values = autoregression('lags', 1000, 0.8);
    const result = await segment(
      { y: [...values, ...new Array(missing).fill(null)] },
      { ...short, draws: 50, lags: 1 },
    );
    // The least-squares fit, from which the posterior's differs little.
    const [x, y] = [values.slice(0, -1), values.slice(1)].map((own) => own.map((value) => value - mean(values)));
    const slope = mean(x.map((value, i) => value * y[i])) / mean(x.map((value) => value * value));
    const noise = mean(x.map((value, i) => (y[i] - slope * value) ** 2));
    const forecast = result.forecast({ horizon: 4 });
    for (const { ahead, expected } of forecast) {
      const decay = slope ** (ahead + missing);
      const sd = Math.sqrt((noise * (1 - decay ** 2)) / (1 - slope ** 2));
      // 2,000 courses leave an error of at most 0.03 sd in the median, and 0.06 sd in a bound.
      expect(Math.abs(expected[0].value - mean(values) - decay * y.at(-1)) / sd).toBeLessThan(0.13);
      expect(Math.abs((expected[0].upper - expected[0].lower) / sd - 3.92)).toBeLessThan(0.35);
    }
    expect(result.forecast({ horizon: 4 })).toEqual(forecast);
  });
});

test('a column that drives another has its coefficient, whatever their units', async () => {
  const a = autoregression('driver', 300, 0.5);
  const b = normals('driven', 300).map((noise, step) => 2 * (a[step - 1] ?? 0) + noise);
  const options = { ...short, chains: 1, lags: 1, trend: true };
  const [plain, scaled] = await Promise.all(
    [1, 1e6].map((unit) => segment({ y: { a, b: b.map((value) => unit * (value + 1e3)) } }, options)),
  );
  const [first, second] = [plain, scaled].map((result) =>
    result.regimes()[0].coefficients.find(({ column, covariate }) => column === 'b' && covariate === 'a lag 1'),
  );
  // The standard error is 0.05.
  for (const value of [first.mean, second.mean / 1e6]) expect(Math.abs(value - 2)).toBeLessThan(0.2);
  expect(scaled.run.spec.slopePrior.lags.b.scale / plain.run.spec.slopePrior.lags.b.scale).toBeCloseTo(1e6, 0);
  expect(scaled.run.spec.kernel.base.kappa / plain.run.spec.kernel.base.kappa).toBeCloseTo(1, 6);
});

test('the report puts a logged column on a log axis, with zeros below it and censored cells as bounds', async () => {
  const y = [0, 1.37, '<0.5', 2.91, null, '>9', 0, 4.26];
  const result = await segment({ y }, { chains: 1, warmup: 5, draws: 5, zeros: ['y'], log: ['y'], rounding: 0 });
  const { model, figures } = segmentFindings(result);
  expect(model).toBe('Sticky HDP-HMM · log of “y” · point mass at zero in “y” · censored cells in “y”');
  expect(result.describe()[0]).toContain('1 sequence; log of y;');

  const [timeline, forecast] = ['timeline', 'forecast'].map((id) => figures.find((figure) => figure.id === id));
  const places = (values, { yScale }) =>
    values.map((value) => expect.closeTo(value ? Math.log(value) : yScale.zeroAt, 9));
  expect(timeline.chart.panels[0].points).toEqual({
    x: [1, 2, 3, 4, 6, 7, 8],
    y: places([0, 1.37, 0.5, 2.91, 9, 0, 4.26], timeline.chart),
    ySides: [0, 0, -1, 0, 1, 0, 0],
  });
  const coming = result.forecast().map(({ expected }) => expected[0]);
  for (const end of ['lower', 'upper'])
    expect(forecast.chart.panels[0].curves[0][end]).toEqual(
      places(
        coming.map((step) => step[end]),
        forecast.chart,
      ),
    );
  for (const { chart, caption } of [timeline, forecast]) {
    expect(chart.yScale.transform).toEqual({ type: 'log' });
    expect(chart.yScale.zeroAt).toBeLessThan(Math.log(0.5));
    expect(caption).toContain('An arrow');
  }
});

test('steps whose lags are missing are counted in a warning, unless they begin a sequence', () => {
  const warningsOf = (y) => {
    const warnings = [];
    segmentAnalysis.prepare({ y }, { lags: 2 }, (message) => warnings.push(message));
    return warnings;
  };
  const y = normals('gaps', 20);
  expect(warningsOf(y)).toEqual([]);
  expect(warningsOf(y.with(9, null))).toEqual([expect.stringContaining('Lags are missing at 2 steps')]);
});

test.each([
  [{ y: [1, 2, 3] }, { kernel: { type: 'poisson' }, trend: true }, /trend is for normal and Student columns/],
  [{ y: [1, '<2', 3] }, { lags: 1 }, /"y" cannot have lags, because it has censored cells/],
  [{ y: [1, 0, 3] }, { lags: 1, zeros: ['y'] }, /"y" cannot have both lags and a point mass/],
  [{ y: [1, 2, null, 3] }, { lags: 2 }, /No value of column "y" follows 2 steps/],
  [{ y: [1, 2, 3] }, { lags: 64 }, /Too many continuous columns and covariates: 65/],
  [{ y: [1, 2, 3] }, { lags: 1, kernel: { base: { type: 'independent' } } }, /must be "conjugate"/],
  [{ y: [1, 2, 3] }, { slopePrior: { trend: { scale: 1 } } }, /slopePrior.trend needs trend/],
  [{ y: [1, 2, 3] }, { lags: 1, slopePrior: { lags: { z: {} } } }, /names "z"/],
  [{ y: { a: [1, '<2', 3], b: [2, '>4', 1] }, weights: [1, 2, 1] }, {}, /Weights cannot be used where/],
])('%j with %j is refused', (input, options, message) => {
  expect(() => segmentAnalysis.prepare(input, options, warn)).toThrow(message);
});
