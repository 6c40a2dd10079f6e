import { DOMParser } from 'linkedom';
import { describe, expect, it } from 'vitest';
import { type Chart, clusterColour, figureSvg } from '../../src/plots/index.js';
import { ticksOf } from '../../src/plots/sheet.js';
import { formatNumber, formatShare } from '../../src/plots/text.js';
import { binEdges, clipEdges, histogram } from '../../src/analyses/mixture/report/histogram.js';
import { spread } from '../../src/plots/sample.js';

const NAME = '<x>&"\u0000';
const charts = (x: number[]): Chart[] => [
  {
    type: 'curves',
    xLabel: NAME,
    yLabel: NAME,
    panels: [{ title: NAME, curves: [{ name: NAME, x, y: x, lower: x, upper: x }] }],
  },
  { type: 'scatter', xLabel: NAME, yLabel: NAME, x, y: x, cluster: x.map(() => 1) },
  { type: 'heatmap', xLabel: NAME, yLabel: NAME, rows: [NAME], columns: x.map(() => NAME), values: [x.map(() => 0)] },
  {
    type: 'estimates',
    mark: 'dot',
    xLabel: NAME,
    panels: [{ title: NAME, estimates: x.map((value) => ({ label: NAME, value })) }],
  },
  { type: 'law', xLabel: NAME, posterior: Object.fromEntries(x.map((_, i) => [i + 1, 1 / x.length])) },
  { type: 'trace', xLabel: NAME, yLabel: NAME, chains: [{ id: 1, x: x.map((_, i) => i + 1), y: x }] },
];
const draw = (chart: Chart, options = {}) => figureSvg({ id: 'a', title: NAME, caption: NAME, chart }, options);
const parse = (svg: string) => new DOMParser().parseFromString(svg, 'image/svg+xml');

describe('every chart', () => {
  it.each([[[]], [[5]], [[5, 5]], [[1e-300, 2e-300]], [[1e15, 1e15 + 1]], [[-1e200, 1e200]]])(
    'draws %j, and keeps names as text',
    async (x) => {
      for (const chart of charts(x)) {
        const svg = await draw(chart);
        expect(svg, chart.type).not.toMatch(/NaN|Infinity|undefined|<x>/);
        expect(svg).not.toContain('\u0000');
        expect(parse(svg).documentElement.textContent).toContain('<x>&"');
      }
    },
  );
});

it('writes a curve by its corners, without the points of its straight stretches', async () => {
  const x = Array.from({ length: 101 }, (_, i) => i);
  const curves = [{ name: 'tent', x, y: x.map((value) => Math.max(0, 20 - Math.abs(value - 50))) }];
  const svg = await draw({ type: 'curves', xLabel: '', yLabel: '', panels: [{ curves }] });
  const lines = [...parse(svg).querySelectorAll('g[aria-label="line"] path')];
  const [places] = lines.map((line) =>
    line
      .getAttribute('d')
      .match(/[\d.]+(?=,)/g)
      .map(Number),
  );
  expect(places.map((cx) => Math.round((100 * (cx - places[0])) / (places.at(-1) - places[0])))).toEqual([
    0, 30, 50, 70, 100,
  ]);
});

describe('a scatter', () => {
  const dots = (svg: string, colour: string) =>
    [...parse(svg).querySelectorAll(`g[fill="${colour}"] > *`)].flatMap((mark) =>
      (mark.getAttribute('d')?.match(/(?<=M)[\d.]+/g) ?? [mark.getAttribute('cx')]).map(Number),
    );

  it('puts each row in its place and in the colour that its cluster was given', async () => {
    const svg = await draw(
      { type: 'scatter', xLabel: '', yLabel: '', x: [0, 1, 4], y: [0, 1, 2], cluster: [1, 2, 1] },
      { places: [2, 0] },
    );
    const [[first, last], [middle]] = [dots(svg, clusterColour(3)), dots(svg, clusterColour(1))];
    expect((middle - first) / (last - first)).toBeCloseTo(0.25, 3);
  });

  it('keeps every dot of a large cluster, in its place', async () => {
    const x = Array.from({ length: 81 }, (_, i) => i);
    const svg = await draw({ type: 'scatter', xLabel: '', yLabel: '', x, y: x, cluster: x.map(() => 1) });
    const places = dots(svg, clusterColour(1)).sort((a, b) => a - b);
    expect(places.map((cx) => Math.round((80 * (cx - places[0])) / (places[80] - places[0])))).toEqual(x);
  });

  it('leaves out a far outlier, and says so', async () => {
    const x = Array.from({ length: 100 }, (_, i) => (i ? i : 1e6));
    const svg = await draw({ type: 'scatter', xLabel: '', yLabel: '', x, y: x, cluster: x.map(() => 1) });
    expect(dots(svg, clusterColour(1))).toHaveLength(99);
    expect(svg).toContain('1 beyond the axes');
  });
});

it('labels ticks so that they differ, at any offset and scale', () => {
  for (const domain of [
    [0, 1],
    [1e9, 1e9 + 10],
    [1e-9, 3e-9],
    [-5e12, 5e12],
  ] as [number, number][]) {
    const { values, format } = ticksOf(domain, 600);
    expect(values.length).toBeGreaterThan(2);
    const read = values.map((value) => Number(format(value).replace(/,/g, '').replace('−', '-')));
    read.forEach((value, i) => expect(Math.abs(value - values[i])).toBeLessThan(1e-6 * (domain[1] - domain[0])));
  }
});

it('gives a low panel more than one tick', () =>
  expect(ticksOf([0.3, 3.9], 90, { spacing: 28 }).values).toEqual([1, 2, 3]));

it('formats numbers and shares', () => {
  expect([formatNumber(1234.567, 5), formatNumber(-0.001, 1), formatNumber(2.5e-12)]).toEqual([
    '1,234.6',
    '0.0',
    '2.50e-12',
  ]);
  expect([0, 1e-6, 0.004, 0.5, 0.999, 1].map(formatShare)).toEqual(['0%', '<0.1%', '0.4%', '50%', '>99%', '100%']);
});

describe('a histogram', () => {
  it('of evenly spread whole numbers is flat', () => {
    const values = Float64Array.from({ length: 6000 }, (_, i) => i % 60);
    const { heights } = histogram(
      values,
      values.map(() => 1),
      values.length,
      binEdges(values, [0, 59], 25),
    );
    for (const height of heights) expect(height).toBeCloseTo(1 / 60, 12);
  });

  it('weighs its values, and keeps those beyond its bins in the total', () => {
    expect(histogram([0.5, 1.5, 2.5, 9], [1, 2, 2, 3], 8, [0, 1, 3]).heights).toEqual([0.125, 0.25]);
  });

  it('ends at a bound, without a sliver', () => {
    expect(clipEdges([0, 1, 2, 3, 4], -Infinity, 3.1)).toEqual([0, 1, 2, 3.1]);
    expect(clipEdges([0, 1, 2, 3, 4], 0.25, Infinity)).toEqual([0.25, 1, 2, 3, 4]);
  });

  it('samples rows that alternate without favouring either', () => {
    const odd = spread(1e6, 1000).filter((row) => row % 2).length;
    expect(Math.abs(odd - 500)).toBeLessThan(4.5 * Math.sqrt(250));
  });
});
