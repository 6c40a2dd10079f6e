// The answers for transformed, censored, heavy-tailed, overdispersed, zero-inflated and weighted data.
import { describe, expect, it } from 'vitest';
import { findings, fit, plots } from '../../src/index.js';
import { mean, range, sum } from '../../src/math/arrays.js';
import { normalCdf } from '../../src/math/distributions.js';
import { logGamma } from '../../src/math/special.js';
import { trapezoid } from '../posterior/planted.js';
import { awkwardRows, notFinite, pick, SHORT } from './support.js';

const columns = awkwardRows();
const normalDensity = (x, centre, variance) =>
  Math.exp(-((x - centre) ** 2) / variance / 2) / Math.sqrt(2 * Math.PI * variance);
/** The posterior mean of Σ weight × `term(atom)`. */
const averaged = (posterior, term) =>
  posterior.functional(({ weights, atoms }) => sum(atoms.map((atom, h) => weights[h] * term(atom))))[0].mean;
const curve = (posterior, method, column, x, given = {}) =>
  posterior[method]({ columns: [column], x, given })[0].groups[0].mean;
/** Curves skip components that weigh under 10⁻⁶. */
const expectNear = (value, expected, tolerance = 1e-4) =>
  expect(Math.abs(value / expected - 1)).toBeLessThan(tolerance);
const chartOf = (found, title) => found.figures.find((figure) => figure.title === title).chart;

describe('a mixed kernel with every shape, missing cells and weights', async () => {
  const { weight, ...y } = columns;
  const options = {
    kernel: { type: 'mixed', student: { columns: ['heavy'] }, 'negative-binomial': { columns: ['visits'] } },
    log: ['Income', 'spend'],
    asinh: ['marker'],
    zeros: ['spend'],
    limits: { LEVEL: [null, 5] },
  };
  const posterior = await fit({ y, weights: weight }, { ...SHORT, ...options } as never);
  // The places of the continuous columns in an atom.
  const [INCOME, MARKER, SPEND, LEVEL, HEAVY] = range(5);

  it('gives densities that integrate to one, less the mass at zero', () => {
    for (const given of [{}, { spend: 0, visits: 4 }, { income: 90, heavy: 7 }])
      for (const { column, type, x, groups, zeroProbability } of posterior.density({ given })) {
        const mass = type === 'count' ? sum(groups[0].mean) : trapezoid(x, groups[0].mean);
        // The grid leaves 0.05% beyond each end, and the trapezoid rule has its own error.
        expect(Math.abs(mass + (zeroProbability?.[0].mean[0] ?? 0) - 1), column).toBeLessThan(0.005);
      }
  });

  it('gives the closed forms', () => {
    const latent = (atom, i, x) => normalDensity(x, atom.transformed.mean[i], atom.transformed.covariance[i][i]);
    const forms = {
      income: [25, (atom) => latent(atom, INCOME, Math.log(25)) / 25],
      marker: [-2, (atom) => latent(atom, MARKER, Math.asinh(-2 / 5)) / Math.hypot(2, 5)],
      spend: [40, (atom) => ((1 - atom.zeroProbability[0]) * latent(atom, SPEND, Math.log(40))) / 40],
      level: [0.2, (atom) => normalDensity(0.2, atom.mean[LEVEL], atom.covariance[LEVEL][LEVEL])],
      heavy: [
        3,
        ({ mean, covariance, degreesOfFreedom: df }) =>
          (Math.exp(logGamma((df + 1) / 2) - logGamma(df / 2)) / Math.sqrt(df * Math.PI * covariance[HEAVY][HEAVY])) *
          (1 + (3 - mean[HEAVY]) ** 2 / covariance[HEAVY][HEAVY] / df) ** (-(df + 1) / 2),
      ],
      visits: [
        2,
        ({ rate: [rate], dispersion: [dispersion] }) =>
          ((1 + dispersion) / 2) * rate ** 2 * (1 + rate * dispersion) ** (-2 - 1 / dispersion),
      ],
    } as const;
    for (const [column, [x, form]] of Object.entries(forms)) {
      const expected = averaged(posterior, form);
      expectNear(curve(posterior, 'density', column, [x])[0], expected);
      const row = Object.fromEntries(Object.keys(y).map((name) => [name, [name === column ? x : null]]));
      expectNear(Math.exp(posterior.predict({ y: row }).logDensity[0]), expected);
    }
  });

  it('gives distribution functions that integrate the densities, and quantiles that invert them', () => {
    for (const [column, from, to] of [
      ['income', 10, 200],
      ['marker', -3, 150],
      ['spend', 5, 120],
      ['heavy', -4, 9],
    ] as const) {
      const x = range(1001).map((i) => from + ((to - from) * i) / 1000);
      const [below, above] = curve(posterior, 'cdf', column, [from, to]);
      expectNear(trapezoid(x, curve(posterior, 'density', column, x)), above - below, 1e-3);
      const one = { columns: [column], draws: 1 };
      const [{ groups }] = posterior.quantiles([0.6, 0.999], one);
      const back = posterior.cdf({ ...one, x: groups[0].mean })[0].groups[0].mean;
      [0.6, 0.999].forEach((p, i) => expect(back[i]).toBeCloseTo(p, 9));
    }
    const zeros = averaged(posterior, (atom) => atom.zeroProbability[0]);
    expect(curve(posterior, 'cdf', 'spend', [-1])).toEqual([0]);
    expectNear(curve(posterior, 'cdf', 'spend', [0])[0], zeros);
    expect(posterior.quantiles([0.1], { columns: ['spend'] })[0].groups[0].upper).toEqual([0]);
  });

  it('gives a pair density that is a density times a conditional one, and regressions that are conditional centres', () => {
    const one = { draws: 1 };
    const { x, y: up, groups } = posterior.pairDensity('spend', 'marker', { ...one, points: 9 });
    const at = (column, value, given = {}) =>
      posterior.density({ ...one, columns: [column], x: [value], given })[0].groups[0].mean[0];
    expectNear(groups[0].mean[6 * 9 + 5], at('spend', x[5]) * at('marker', up[6], { spend: x[5] }), 1e-9);

    const median = posterior.regression('marker', 'income', { ...one, x: [30] });
    expect(median.median).toBe(true);
    expect(
      posterior.cdf({ ...one, columns: ['marker'], x: median.groups[0].mean, given: { income: 30 } })[0].groups[0]
        .mean[0],
    ).toBeCloseTo(0.5, 9);
    const grid = range(8001).map((i) => (i - 4000) / 10);
    const [law] = posterior.density({ ...one, columns: ['level'], x: grid, given: { spend: 0 } })[0].groups;
    const expected = sum(law.mean.map((density, i) => (density * grid[i]) / 10));
    expectNear(posterior.regression('level', 'spend', { ...one, x: [0] }).groups[0].mean[0], expected, 1e-3);
  });

  it("shows atoms in the data's units", () => {
    let atom;
    posterior.functional(({ weights, atoms }) => ((atom = atoms[weights.indexOf(Math.max(...weights))]), 0), {
      draws: 1,
    });
    const { mean: centre, covariance } = atom.transformed;
    const back = [Math.exp, (x) => 5 * Math.sinh(x), Math.exp, (x) => x];
    const nodes = range(81).map((i) => (i - 40) / 4);
    for (const [i, j] of [
      [INCOME, INCOME],
      [INCOME, MARKER],
      [MARKER, MARKER],
      [MARKER, LEVEL],
    ]) {
      const slope = covariance[i][j] / Math.sqrt(covariance[i][i]);
      const rest = Math.sqrt(Math.max(0, covariance[j][j] - slope ** 2));
      const integral = (f) =>
        sum(
          nodes.flatMap((u) =>
            nodes.map(
              (v) =>
                (normalDensity(u, 0, 1) *
                  normalDensity(v, 0, 1) *
                  f(back[i](centre[i] + Math.sqrt(covariance[i][i]) * u), back[j](centre[j] + slope * u + rest * v))) /
                16,
            ),
          ),
        );
      expectNear(
        atom.mean[i],
        integral((a) => a),
        1e-9,
      );
      expectNear(
        atom.covariance[i][j],
        integral((a, b) => (a - atom.mean[i]) * (b - atom.mean[j])),
        1e-9,
      );
    }
  });

  it("weighs sizes, labels every row, and gives parameters in the data's units", () => {
    const { labels, clusters } = posterior.partition();
    expect(labels.includes(0)).toBe(false);
    for (const { cluster, size, share } of clusters) {
      expect(share).toBeCloseTo(sum(weight.filter((_, row) => labels[row] === cluster)) / sum(weight), 12);
      expect(size).toBeCloseTo(share * weight.length, 9);
    }
    const truth = {
      'income median': Math.exp(3),
      'income mean': Math.exp(3.125),
      'income scale': 0.5,
      'spend zeroProbability': 0.5,
      'level mean': 1,
      'level sd': 0.8,
      'heavy scale': 1,
      'visits rate': 5.5,
    };
    for (const [name, value] of Object.entries(truth)) {
      const found = clusters[0].parameters.find(({ column, parameter }) => `${column} ${parameter}` === name)!;
      // The sampler sees half as many rows again as this cluster has.
      expect(Math.abs(found.mean - value), name).toBeLessThan(4.5 * Math.sqrt(1.6) * found.sd);
    }
    expect(posterior.summary().pseudoPosterior).toBe(true);
    const [model, note] = posterior.describe();
    expect(model).toContain(
      'log of income and spend; asinh (cofactor 5) of marker; point mass at zero in spend; censored at ≥ 5 in level; survey weights',
    );
    expect(note).toContain('pseudo-posterior');
    expect(
      notFinite([clusters, posterior.criteria(), posterior.quantiles(), posterior.cdf(), posterior.describe()]),
    ).toEqual([]);
  });

  it("weighs each row's predictive density in WAIC", () => {
    const { logDensity } = posterior.predict({ y });
    const { waic, effectiveParameters } = posterior.criteria();
    const fitted = sum(logDensity.map((log, row) => log * weight[row])) / mean(weight);
    // Criteria skip light empty components, which predictions keep.
    expectNear(waic.estimate, -2 * (fitted - effectiveParameters));
  });

  it('is repeated by its spec', async () => {
    const spec = JSON.parse(JSON.stringify(posterior.summary().spec));
    const again = await fit({ y, weights: weight }, spec);
    expect(again.summary().spec).toEqual(spec);
    expect(again.trace('logLikelihood')).toEqual(posterior.trace('logLikelihood'));
  });

  it('draws bars and curves that hold the same mass, and owns up to the rest', async () => {
    const found = findings(posterior);
    const share = (holds) => sum(weight.filter((_, row) => holds(row))) / sum(weight);
    const zeros = share((row) => y.spend[row] === 0);
    const [below, above] = [share((row) => y.level[row] === '<0.5'), share((row) => y.level[row] >= 5)];
    const percent = (part) => new RegExp(`^${Math.round(100 * part)}% `);
    for (const [column, aside] of [
      ['income', []],
      ['marker', []],
      ['spend', [zeros]],
      ['level', [below, above]],
    ] as const) {
      const [
        {
          curves: [{ x, y }],
          histogram: { edges, heights },
          notes,
        },
      ] = chartOf(found, `Density of ${column}`).panels;
      const bars = sum(heights.map((height, bin) => height * (edges[bin + 1] - edges[bin])));
      // A heavy row or two may lie beyond the plotted range.
      expect(Math.abs(bars + sum([...aside]) - 1), column).toBeLessThan(0.02);
      const inside = range(x.length).filter((at) => x[at] >= edges[0] && x[at] <= edges.at(-1));
      const area = trapezoid(
        inside.map((at) => x[at]),
        inside.map((at) => y[at]),
      );
      expect(Math.abs(area - bars), column).toBeLessThan(aside.length ? 4.5 * Math.sqrt(0.25 / 240) : 0.02);
      expect(notes.map(({ text }) => text)).toEqual(aside.map((part) => expect.stringMatching(percent(part))));
    }
    expect(found.tables[0].header).toEqual(
      expect.arrayContaining(['income median', 'P(spend = 0)', 'Degrees of freedom']),
    );
    const files = await plots(posterior);
    expect(Object.values(files).join()).not.toMatch(/NaN|Infinity|undefined/);
    expect(files['density-1.svg']).toMatch(/>20<.*>200<.*income \(log scale\)/s);
  });
});

describe.each(['normal', 'student'] as const)('a transformed fit under the %s kernel', async (type) => {
  const y = pick(columns, 'income', 'marker');
  const moved = { income: y.income.map((v) => v && Math.log(v)), marker: y.marker.map((v) => v && Math.asinh(v / 2)) };
  const jacobians = y.income.map(
    (v, row) => -Math.log(v ?? 1) - (y.marker[row] === null ? 0 : Math.log(Math.hypot(2, y.marker[row]))),
  );
  const options = { ...SHORT, kernel: { type } };
  const transformed = await fit({ y }, { ...options, log: ['income'], asinh: ['marker'], cofactor: 2 });
  const plain = await fit({ y: moved }, options);

  it('is the plain fit of the transformed data, but for the Jacobian', () => {
    expect(transformed.partition().labels).toEqual(plain.partition().labels);
    expect(transformed.trace('logLikelihood')[0][7] - plain.trace('logLikelihood')[0][7]).toBeCloseTo(
      sum(jacobians),
      6,
    );
    expect(transformed.criteria().waic.estimate - plain.criteria().waic.estimate).toBeCloseTo(-2 * sum(jacobians), 6);
    expect(transformed.criteria().lpml.estimate - plain.criteria().lpml.estimate).toBeCloseTo(sum(jacobians), 6);
    const [own, other] = [transformed.predict({ y }), plain.predict({ y: moved })];
    jacobians.forEach((log, row) => expect(own.logDensity[row] - other.logDensity[row]).toBeCloseTo(log, 9));
    const quantiles = (posterior) =>
      posterior.quantiles([1e-4, 0.3, 0.9], { columns: ['income'], draws: 1 })[0].groups[0].mean;
    quantiles(transformed).forEach((value, i) => expectNear(value, Math.exp(quantiles(plain)[i]), 1e-8));
  });

  it.each([0, -1])('refuses %d in a column under log', (value) => {
    expect(() => transformed.predict({ y: { income: [1, value], marker: [1, 1] } })).toThrow(
      /row 2.*"income".*no logarithm/,
    );
    expect(() => transformed.density({ given: { income: value } })).toThrow(/income must be above 0/);
  });
});

describe.each([
  ['one column', {}, {}],
  ['a full covariance', { heavy: [null] }, { covariance: 'full' }],
  ['a diagonal covariance', { heavy: [null] }, { covariance: 'diagonal' }],
] as const)('new rows that are unlike the fitted ones, with %s', async (_, others, kernel) => {
  const y = { income: columns.income, ...pick(columns, ...Object.keys(others)) };
  const posterior = await fit(
    { y },
    { ...SHORT, kernel, log: ['income'], zeros: ['income'], limits: { income: [2, 1500] } },
  );
  const predicted = (cell) => Math.exp(posterior.predict({ y: { income: [cell], ...others } }).logDensity[0]);
  const tail = (bound, side) =>
    averaged(
      posterior,
      ({ zeroProbability: [zero], transformed: { mean, covariance } }) =>
        (1 - zero) * normalCdf((side * (mean[0] - Math.log(bound))) / Math.sqrt(covariance[0][0])),
    );

  it('get the probability of a bound, a limit or a zero', () => {
    expectNear(predicted('<20'), tail(20, -1));
    expectNear(predicted('>=150'), tail(150, 1));
    expectNear(predicted(4000), tail(1500, 1));
    expectNear(predicted(-3), tail(2, -1));
    expectNear(
      predicted(0),
      averaged(posterior, (atom) => atom.zeroProbability[0]),
    );
  });
});

describe('rounded values', () => {
  const y = range(400).map((row) =>
    Math.min(12, Math.round(Math.exp(1.8 + 0.6 * Math.sin(row) * Math.sin(7 * row + 1) * 2))),
  );

  it('are censored half a step short of a limit, in new rows too', async () => {
    const posterior = await fit({ y }, { ...SHORT, log: ['y'], limits: [null, 12] });
    const { logDensity } = posterior.predict({ y: [13] });
    expectNear(Math.exp(logDensity[0]), 1 - curve(posterior, 'cdf', 'y', [11.5])[0]);
  });

  it('are spread over their steps before a transform, in a table of frequencies too', async () => {
    const values = [...new Set(y)];
    const frequency = values.map((value) => y.filter((other) => other === value).length);
    const { run } = await fit({ y: values, frequency }, { ...SHORT, warmup: 1, draws: 1, log: ['y'] });
    expect(run.spec.rounding).toEqual({ y: 1 });
    const spread = Array.from(run.data.rows.parts[0].columns[0], Math.exp);
    expect(new Set(spread).size).toBe(y.length);
    expect(spread.map(Math.round).sort()).toEqual(y.toSorted());
  });
});

it.each([
  ['constant', range(60).map(() => 3), {}],
  ['constant beside another', range(60).map(() => 3), { other: columns.heavy.slice(0, 60) }],
  ['mostly one value', range(60).map((row) => (row % 10 ? 3 : row / 7)), {}],
  ['of two values', range(60).map((row) => row % 2), { other: columns.heavy.slice(0, 60) }],
])('gives finite answers for a Student column that is %s', async (_, tied, others) => {
  const posterior = await fit({ y: { tied, ...others } }, { ...SHORT, kernel: { type: 'student' } });
  const { clusters, probability } = posterior.partition();
  expect(
    notFinite([
      clusters,
      probability,
      posterior.density(),
      posterior.quantiles(),
      posterior.criteria(),
      findings(posterior),
    ]),
  ).toEqual([]);
  expect(Math.abs(posterior.quantiles([0.75])[0].groups[0].mean[0] - tied.toSorted((a, b) => a - b)[45])).toBeLessThan(
    0.25,
  );
});

it('labels rows whose weight is 0, in a group of such rows too', async () => {
  const weights = columns.heavy.map((_, row) => Number(row % 2 === 0));
  const posterior = await fit({ y: columns.heavy, group: weights, weights }, SHORT);
  const { labels, clusters } = posterior.partition();
  expect(labels.includes(0)).toBe(false);
  expect(sum(clusters.map(({ groupSizes }) => groupSizes[1]))).toBe(0);
  expect(notFinite([clusters, posterior.criteria(), posterior.density(), findings(posterior)])).toEqual([]);
});

const plain = { a: [1, 2, 4], n: [0, 3, 5] };
const counts = { kernel: { type: 'mixed', poisson: { columns: ['n'] } } };
it.each([
  [{}, { log: ['z'] }, /log names "z", which is not a modelled column.*--y/],
  [{}, { cofactor: 2 }, /cofactor needs asinh/],
  [{}, { log: ['a'], asinh: ['A'] }, /both the log and the asinh/],
  [{}, { log: ['n'] }, /row 1, column "n" holds 0.*--zeros/],
  [{}, { limits: [5, 5] }, /low below high/],
  [{}, { limits: [null, 9], kernel: { type: 'student' } }, /cannot have limits under the student kernel/],
  [{}, { limits: [null, 9], kernel: { type: 'poisson' } }, /limits is for normal columns/],
  [{}, { zeros: ['n'], ...counts }, /"n" is not one/],
  [
    {},
    { kernel: { type: 'mixed', normal: { resolution: 1 }, student: { columns: ['a', 'n'] } } },
    /resolution is for normal columns/,
  ],
  [{}, { rounding: 1 }, /rounding is for columns with a transform or limits/],
  [{ y: ['<1', 2, 3] }, { kernel: { type: 'student' } }, /row 1.*censored/],
  [{ weights: [1, -1, 1] }, {}, /row 2, the weights column holds -1/],
  [{ weights: [1, null, 1] }, {}, /row 2.*needs a weight/],
  [{ weights: [0, 0, 0] }, {}, /Every weight is 0/],
  [{ weights: [1, 2, 1], frequency: [1, 2, 1] }, {}, /cannot be used together/],
  [{ y: plain.a, weights: [1, 2, 1], unit: [1, 1, 2] }, {}, /weights column can be used only with/],
])('refuses %j with %j', (input, options, message) =>
  expect(fit({ y: plain, ...input } as never, { ...SHORT, ...options } as never)).rejects.toThrow(message),
);

it.each([
  [{ limits: [null, 9], ...counts }, /not to the counts "n"/],
  [{ limits: [9, null] }, /Every value of column "a" is censored/],
])('warns of %j', async (options, message) =>
  expect((await fit({ y: plain }, { ...SHORT, ...options } as never)).warnings().join()).toMatch(message),
);
