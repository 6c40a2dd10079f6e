import { parseHTML } from 'linkedom';
import { describe, expect, it } from 'vitest';
import { adjustedRandIndex, clusterColour, findings, fit, report, segment, topics } from '../../src/index.js';
import { mean, range } from '../../src/math/arrays.js';
import { normalQuantile } from '../../src/math/distributions.js';
import { Rng } from '../../src/math/rng.js';
import { drawNormal } from '../../src/math/variates.js';
import { viewsOf } from '../../src/plots/menu.js';
import { chainColour } from '../../src/plots/palette.js';
import { priorLines } from '../../src/priors/equations.js';
import { resolvePrior } from '../../src/priors/spec.js';
import { traceLabel } from '../../src/results/trace-names.js';

const SHORT = { chains: 1, warmup: 60, draws: 60, backend: 'cpu', threads: 1 } as const;
const figureOf = (found, id) => found.figures.find((figure) => figure.id === id);
const CODE_NAME = /[a-z][A-Z]|base\./;

/** The share of a cluster's dots within its outline, by counting the edges that a ray from each crosses. */
function shareInside({ x, y, cluster }, outline): number {
  const crosses = (row, at) =>
    outline.y[at] > y[row] !== outline.y[at + 1] > y[row] &&
    x[row] <
      outline.x[at] +
        ((y[row] - outline.y[at]) * (outline.x[at + 1] - outline.x[at])) / (outline.y[at + 1] - outline.y[at]);
  const rows = range(x.length).filter((row) => cluster[row] === outline.cluster);
  return mean(rows.map((row) => range(outline.x.length - 1).filter((at) => crosses(row, at)).length % 2));
}

describe('a mixture of two correlated normals', async () => {
  const rng = new Rng('pages');
  const kind = range(900).map((row) => (row % 3 ? 'common' : '<b>rare</b>'));
  const noise = kind.map(() => drawNormal(rng));
  const a = noise.map((value, row) => value + (kind[row] === 'common' ? 0 : 8));
  const b = noise.map((value) => 8 * value + 6 * drawNormal(rng));
  const c = noise.map(() => Math.exp(drawNormal(rng)));
  const posterior = await fit({ y: { a, b, c }, known: { kind } }, { ...SHORT, log: ['c'] });
  const found = findings(posterior);

  it('has a scatter of each pair, whose ellipses hold 95% of their clusters', () => {
    const scatter = figureOf(found, 'scatter');
    expect(scatter.menu.names).toEqual(['a × b', 'b × c', 'a × c']);
    for (const { chart } of viewsOf(scatter) as { chart }[]) {
      expect(chart.outlines).toHaveLength(2);
      for (const outline of chart.outlines)
        expect(Math.abs(shareInside(chart, outline) - 0.95)).toBeLessThan(3 * Math.sqrt((0.95 * 0.05) / 300));
    }
  });

  it('takes a choice of axes, and refuses a wrong one', () => {
    expect(figureOf(findings(posterior, { axes: ['b', 'a'] }), 'scatter').chart).toMatchObject({ x: b, y: a });
    expect(() => findings(posterior, { axes: ['a'] })).toThrow('two different numeric columns');
    expect(() => findings(posterior, { axes: ['a', 'kind'] })).toThrow('no fitted numeric column "kind"');
  });

  it('shows co-clustering as two blocks', () => {
    const { cluster, values } = figureOf(found, 'co-clustering').chart;
    expect(cluster).toEqual(cluster.toSorted());
    const between = (i, j) =>
      mean(
        values.filter((_, row) => cluster[row] === i).flatMap((row) => [...row].filter((_, at) => cluster[at] === j)),
      );
    expect(Math.min(between(1, 1), between(2, 2))).toBeGreaterThan(0.9);
    expect(between(1, 2)).toBeLessThan(0.05);
  });

  it.each([false, true])('compares the clusters with the known labels (quick: %s)', (quick) => {
    const { rows, values } = figureOf(findings(posterior, { quick }), 'known').chart;
    expect(rows).toEqual(['common (600)', '<b>rare</b> (300)']);
    expect(Math.min(values[0][0], values[1][1])).toBeGreaterThan(0.99);
  });

  it('gives the same count of main clusters as the terminal', () => {
    const [, count] = /over 1% of the rows: (.*)/.exec(posterior.describe().join('\n'))!;
    expect(findings(posterior).sentences.join(' ')).toContain(`over 1% of the rows is ${count}`);
  });

  it('takes other labels later, and skips the rows that have none', () => {
    const half = range(900).map((row) => (row < 400 ? String(a[row] > 0.5) : null));
    const index = adjustedRandIndex(half.slice(0, 400), posterior.partition().labels.slice(0, 400)).toFixed(2);
    const said = (known) => findings(posterior, { known }).sentences.join(' ');
    expect(said({ half })).toContain(`“half”, the clusters have an adjusted Rand index of ${index} on 400 rows`);
    expect(said(half.map(() => null))).toContain('nothing to compare');
    expect(() => said(['x'])).toThrow('there are 900 rows, and the known label column has 1');
  });

  it('makes a page in the order of findings, clusters, figures, model and traces', async () => {
    const { document } = parseHTML(await report(posterior, { source: '<i>.csv' }));
    const headings = [...document.querySelectorAll('h1, h2, h3')].map(({ textContent }) => textContent);
    const order = [found.headline, 'Clusters', 'Rows by cluster', 'Predictive scores', 'The model', 'Sampling'];
    expect([...new Set(headings.filter((heading) => order.includes(heading)))]).toEqual(order);
    expect(headings.at(-1)).toMatch(/^Trace of /);
    expect(headings.join()).not.toMatch(CODE_NAME);
    expect([...document.querySelectorAll('i, b, strong')].map(({ textContent }) => textContent)).toEqual(['<i>.csv']);
    const [, waic] = found.tables.at(-1)!.rows[0];
    expect(Math.abs(Number(String(waic).replace(',', '')) - posterior.criteria().waic.estimate)).toBeLessThanOrEqual(
      0.5,
    );
  });
});

it('marks the rows between two overlapping clusters as doubtful', async () => {
  // Between unit normals at ±2.5 the log odds are 5y, so a row is 80% sure from |y| = 0.28 on.
  const y = range(1000).map((row) => (row % 2 ? 2.5 : -2.5) + normalQuantile((row + 0.5) / 1000));
  const { doubtful } = figureOf(findings(await fit({ y }, SHORT)), 'scatter').chart;
  const [near, far] = [(row) => Math.abs(y[row]) < 0.1, (row) => Math.abs(y[row]) > 0.6];
  expect(new Set(doubtful.filter((_, row) => near(row)))).toEqual(new Set([true]));
  expect(new Set(doubtful.filter((_, row) => far(row)))).toEqual(new Set([false]));
});

it("draws a Student cluster's ellipse for its heavy tails", async () => {
  const rng = new Rng('tails');
  const widths = range(1000).map(() => Math.sqrt(1 / mean(range(3).map(() => drawNormal(rng) ** 2))));
  const [a, b] = [0, 1].map(() => widths.map((width) => width * drawNormal(rng)));
  const { chart } = figureOf(
    findings(await fit({ y: { a, b } }, { ...SHORT, kernel: { type: 'student' } })),
    'scatter',
  );
  expect(Math.abs(shareInside(chart, chart.outlines[0]) - 0.95)).toBeLessThan(3 * Math.sqrt((0.95 * 0.05) / 1000));
});

it('writes the prior that a run has, with its nesting and its numbers', () => {
  const formulas = (prior, levels?) =>
    priorLines(resolvePrior(prior, { sizes: [9, 9], grouped: true }), 'ⱼ', levels).map(([formula]) => formula);
  expect(formulas({ type: 'hpy', discount: 0.1, rootDiscount: 0.3, concentration: 2 }, ['centre'])).toEqual([
    'πⱼ ~ PY(0.1, α, β′)',
    'β′ ~ PY(0.1, α, β)',
    'β ~ GEM(0.3, α₀)',
    'α = 2',
    'α₀ ~ Gamma(shape 1, rate 4)',
  ]);
  expect(formulas({ type: 'hmfm', lambda: { mean: 6, variance: 3 } })).toContain('Λ ~ Gamma(shape 12, rate 2)');
});

it('names traces in words', () => {
  const names = ['mainStates', 'rootConcentration', 'withinConcentration2', 'student.base.kappa', 'base.effectRatio'];
  for (const name of names) expect(traceLabel(name)).not.toMatch(CODE_NAME);
  expect(traceLabel('clusters', 'topics')).toBe('number of topics');
});

it('gives every topic and every chain a colour of its own', () => {
  const colours = [...range(1000).map((at) => clusterColour(at + 1)), ...range(64).map((at) => chainColour(at + 1))];
  expect(new Set(colours).size).toBe(colours.length);
});

it("shows every column of a segmentation, with intervals of the states' means", async () => {
  const rng = new Rng('regimes');
  const column = (gap) => range(300).map((step) => (step < 200 ? 0 : gap) + drawNormal(rng));
  const y = { a: column(10), b: column(-20) };
  const result = await segment({ y }, SHORT);
  const found = findings(result);
  for (const [id, values] of [
    ['timeline', y.a],
    ['timeline-2', y.b],
  ] as const) {
    const [{ points, curves }] = figureOf(found, id).chart.panels;
    expect(points.y).toEqual(values);
    // The first stay has 200 steps with an sd of 1.
    const [low, high] = [curves[0].lower[0], curves[0].upper[0]];
    expect(low < mean(values.slice(0, 200)) && mean(values.slice(0, 200)) < high).toBe(true);
    expect(Math.abs(Math.log((high - low) / ((2 * 1.96) / Math.sqrt(200))))).toBeLessThan(Math.log(1.6));
  }
  expect(figureOf(found, 'certainty').chart.panels[0].curves[0].y).toEqual([...result.states().probability]);
  expect(figureOf(found, 'forecast').menu.names).toEqual(['a', 'b']);
  expect(() => findings(result, { axes: ['a', 'b'] })).toThrow('Only a mixture');
});

it("sorts the topic map's documents, and names them by their words", async () => {
  const texts = range(20).map((at) => (at % 2 ? 'oven oven dough butter ' : 'sail sail mast harbour ').repeat(8));
  const { rows, values } = figureOf(findings(await topics(texts, SHORT)), 'documents').chart;
  const leading = values.map((shares) => shares.indexOf(Math.max(...shares)));
  expect(leading).toEqual(range(20).map((at) => Number(at >= 10)));
  for (const row of rows) expect(row).toMatch(parseInt(row) % 2 ? /^\d+: sail / : /^\d+: oven /);
});
