/** Answers from a real run against enumeration: an HMFM on five rows of normal, count and categorical columns. */
import { beforeAll, expect, it } from 'vitest';
import { fit } from '../../src/index.js';
import { mean, range, sum, variance } from '../../src/math/arrays.js';
import { logGamma, logRising } from '../../src/math/special.js';
import { Posterior } from '../../src/index.js';
import { allPartitions, expectedLoss } from './partitions.js';

const [LAMBDA, GAMMA, KAPPA] = [2, 0.8, 0.3];
const rows = [
  { group: 'a', x: -2.1, n: 0, c: 'u' },
  { group: 'b', x: -1.6, n: 1, c: 'u' },
  { group: 'a', x: 0.3, n: null, c: 'v' },
  { group: 'b', x: 1.9, n: 4, c: null },
  { group: 'b', x: 2.6, n: 3, c: 'v' },
];
const present = (cluster, column) => cluster.map((row) => row[column]).filter((cell) => (cell ?? null) !== null);

/** Under σ² ~ InvGamma(2, 1), μ ~ N(0, σ² / κ), a rate ~ Gamma(2, 1), and uniform probabilities. */
function logMarginal(cluster) {
  const [x, n, c] = ['x', 'n', 'c'].map((column) => present(cluster, column));
  const scale = 1 + (sum(x.map((v) => v * v)) - sum(x) ** 2 / (KAPPA + x.length)) / 2;
  const half = x.length / 2;
  return sum([
    logRising(2, half) - (2 + half) * Math.log(scale) - half * Math.log(2 * Math.PI),
    Math.log(KAPPA / (KAPPA + x.length)) / 2,
    logRising(2, sum(n)) - (2 + sum(n)) * Math.log(1 + n.length) - sum(n.map((v) => logGamma(v + 1))),
    sum(['u', 'v'].map((level) => logGamma(1 + c.filter((v) => v === level).length))) - logRising(2, c.length),
  ]);
}

/** p(partition, data), with M − 1 ~ Poisson(Λ) summed out. */
function joint(data, labels) {
  const count = Math.max(...labels) + 1;
  const clusters = range(count).map((k) => data.filter((_, i) => labels[i] === k));
  const rising = (x, members) =>
    sum(['a', 'b', 'new'].map((g) => logRising(x, members.filter(({ group }) => group === g).length)));
  const overM = range(40).map((spare) => {
    const m = count + spare;
    return Math.exp((m - 1) * Math.log(LAMBDA) - LAMBDA + Math.log(m) - logGamma(spare + 1) - rising(m * GAMMA, data));
  });
  return sum(overM) * Math.exp(sum(clusters.map((cluster) => rising(GAMMA, cluster) + logMarginal(cluster))));
}

const evidence = (data) => sum(allPartitions(data.length).map((labels) => joint(data, labels)));
const predictive = (row) => evidence([...rows, row]) / evidence(rows);
const partitions = allPartitions(rows.length);
const probabilities = partitions.map((labels) => joint(rows, labels) / evidence(rows));
const expectation = (f) => sum(partitions.map((labels, i) => probabilities[i] * f(labels)));

const inputOf = (data) => ({
  y: Object.fromEntries(['x', 'n', 'c'].map((column) => [column, data.map((row) => row[column] ?? null)])),
  group: data.map(({ group }) => group),
});

let posterior;
let batches;
beforeAll(async () => {
  posterior = await fit(inputOf(rows), {
    prior: { type: 'hmfm', lambda: LAMBDA, gamma: GAMMA },
    kernel: {
      type: 'mixed',
      normal: { columns: ['x'], resolution: 0, base: { mean: 0, kappa: KAPPA, shape: 2, scale: 1 } },
      poisson: { columns: ['n'], base: { shape: 2, rate: 1 } },
      categorical: { columns: ['c'], base: { concentration: 1 } },
    },
    backend: 'reference',
    chains: 20,
    warmup: 100,
    draws: 2000,
  });
  batches = posterior.run.chains.map((chain) => new Posterior({ ...posterior.run, chains: [chain] }));
}, 120_000);

/** The chains are independent, so their spread gives the Monte Carlo error. With 20, P(|t| > 5) is below 1e-4. */
function expectExact(answer, exact, leastScale = 0) {
  const answers = batches.map(answer);
  exact.forEach((value, i) => {
    const values = answers.map((found) => found[i]);
    const error = Math.sqrt(variance(values) / values.length);
    // A comparison means little if its error is large.
    expect(error).toBeLessThan(0.05 * Math.max(leastScale, value));
    expect(Math.abs(mean(values) - value)).toBeLessThan(5 * error + 1e-12);
  });
}

/** Probabilities below this are held to an absolute precision. */
const RARE = 0.1;

it('similarities', () => {
  const exact = range(5).flatMap((i) => range(5).map((j) => expectation((labels) => Number(labels[i] === labels[j]))));
  expectExact((batch) => batch.similarity().matrix.flatMap((line) => [...line]), exact, RARE);
});

it('the law of the number of clusters in a group', () => {
  const exact = [1, 2, 3].map((k) =>
    expectation((labels) => Number(new Set([labels[1], labels[3], labels[4]]).size === k)),
  );
  expectExact((batch) => Object.values(batch.clusterCounts().groups[1].law), exact, RARE);
});

it('predictive densities in known and new groups, with missing cells', () => {
  const fresh = [
    { group: 'new', x: 0.5, n: 2, c: 'u' },
    { group: 'b', x: -2, n: 0, c: 'u' },
    { group: 'a', x: 5, n: 3 },
    { group: 'new', c: 'v' },
  ];
  expectExact(
    (batch) => batch.predict(inputOf(fresh), { draws: 1000, partition: { draws: 50 } }).logDensity.map(Math.exp),
    fresh.map(predictive),
  );
  const prediction = posterior.predict(inputOf(fresh));
  expect(prediction.newGroups).toEqual(['new']);
  fresh.forEach((_, i) =>
    expect(sum(prediction.probabilities.map((p) => p[i])) + prediction.other[i]).toBeCloseTo(1, 12),
  );
});

it('densities and probability masses, in a known and a new group', () => {
  const x = [0, 2];
  const exact = [
    ['x', x],
    ['n', x],
    ['c', ['u', 'v']],
  ].flatMap(([column, values]) =>
    ['a', 'new'].flatMap((group) => values.map((value) => predictive({ group, [column]: value }))),
  );
  expectExact(
    (batch) =>
      batch
        .density({ x, groups: ['a', null], draws: 1000 })
        .flatMap(({ groups }) => groups.flatMap((band) => band.mean)),
    exact,
  );
});

it('the point estimates are those of the exact posterior', () => {
  for (const loss of ['vi', 'binder']) {
    const risk = (labels) => expectation((other) => expectedLoss(loss, labels, [other]));
    const { labels } = posterior.partition({ loss, draws: 4000 });
    expect(risk([...labels])).toBeCloseTo(Math.min(...partitions.map(risk)), 12);
  }
});
