/** Draws rows as dots in their clusters' colours, with each cluster's number at its centre. */
import * as Plot from '@observablehq/plot';
import { range, withoutStrays } from '../math/arrays.js';
import { boundArrows, isBound } from './bounds.js';
import { placeOf, SAFE_COLOURS } from './palette.js';
import { scaledTicks } from './scaled-ticks.js';
import { AXIS_HEIGHT, extent, HEIGHT, leftMargin, namedTicks, type Sheet, xAxis, yAxis, yLabel } from './sheet.js';
import type { Points, ScatterChart } from './types.js';

/** Past the colour-blind-safe colours, clusters differ in shape too. */
const SYMBOLS = ['circle', 'triangle', 'square', 'diamond', 'cross'];
const MOST_LABELS = 40;
/** More discs than this would hide the dots, so the numbers then stand beside their clusters. */
const MOST_DISCS = 12;
/** An outline may pass the outermost dots by this share of an axis, which the frame's inset has room for. */
const OUTLINE_REACH = 0.02;

const median = (values: number[]): number => values.sort((a, b) => a - b)[values.length >> 1];

const bulk = (values: Iterable<number>): [number, number] => extent([withoutStrays(values)]);

export function drawScatter(sheet: Sheet, chart: ScatterChart): void {
  const { x, y, yNames, weights, doubtful, outlines = [] } = chart;
  const xDomain = bulk(x);
  const yDomain: [number, number] = yNames ? [yNames.length - 0.5, -0.5] : bulk(y);
  const complete = range(x.length).filter((row) => Number.isFinite(x[row] + y[row]));
  const within = (value: number, [from, to]: [number, number]): boolean =>
    value >= Math.min(from, to) && value <= Math.max(from, to);
  const shown = complete.filter((row) => within(x[row], xDomain) && within(y[row], yDomain));
  const members = new Map<number, number[]>();
  for (const row of shown) {
    if (!members.has(chart.cluster[row])) members.set(chart.cluster[row], []);
    members.get(chart.cluster[row])!.push(row);
  }
  const clusters = [...members].sort(([a], [b]) => a - b);
  const centres = clusters
    .filter(([cluster, rows]) => !chart.unnumbered && cluster >= 1 && rows.length >= x.length / 500)
    .slice(0, MOST_LABELS)
    .map(([cluster, rows]) => ({
      cluster,
      x: median(rows.map((row) => x[row])),
      y: median(rows.map((row) => y[row])),
    }));

  const yTicks = yNames
    ? namedTicks(yNames, 12)
    : scaledTicks(yDomain, HEIGHT - AXIS_HEIGHT, chart.yScale, { spacing: 32 });
  const marginLeft = leftMargin(yTicks);
  const discs = centres.length <= MOST_DISCS;
  const top = sheet.height;
  const r = x.length > 1000 ? 1.7 : 2.6;
  function dots(cluster: number, rows: number[], hollow: boolean): Plot.Markish {
    const own = rows.filter((row) => !isBound(chart, row) && Boolean(doubtful?.[row]) === hollow);
    const [colour, size] = [sheet.colour(cluster), hollow ? r + 0.8 : r];
    return Plot.dot(own, {
      x: (row) => x[row],
      y: (row) => y[row],
      r: weights ? (row) => size * Math.min(4, Math.max(0.4, Math.sqrt(weights[row]))) : size,
      ...(hollow ? { stroke: colour, strokeWidth: r / 2 } : { fill: colour, fillOpacity: 0.75 }),
      title: chart.names && ((row: number) => chart.names![row]),
      symbol: SYMBOLS[Math.floor(Math.max(0, placeOf(cluster, sheet.places)) / SAFE_COLOURS) % SYMBOLS.length],
    });
  }
  // A gap in the line, since a clip path needs an id, which would have to be unique on the page.
  const inFrame = (values: Iterable<number>, [low, high]: [number, number]): number[] => {
    const reach = OUTLINE_REACH * (high - low);
    return Array.from(values, (value) => (within(value, [low - reach, high + reach]) ? value : NaN));
  };
  const cutAtAxes = (curve: Points): { x: number[]; y: number[] } => ({
    x: inFrame(curve.x, xDomain),
    y: inFrame(curve.y, yDomain),
  });
  sheet.plot({
    height: HEIGHT,
    marginTop: 8,
    marginBottom: AXIS_HEIGHT,
    marginLeft,
    inset: chart.xSides || chart.ySides ? 14 : 9,
    x: { domain: xDomain, axis: null },
    y: { domain: yDomain, axis: null },
    color: { type: 'identity' },
    r: { type: 'identity' },
    marks: [
      yAxis(yTicks),
      xAxis(sheet, chart.xLabel, scaledTicks(xDomain, sheet.width - marginLeft, chart.xScale)),
      Plot.frame({ anchor: 'bottom', strokeOpacity: 0.35 }),
      clusters.map(([cluster, rows]) => boundArrows(chart, rows, sheet.colour(cluster))),
      clusters.map(([cluster, rows]) => dots(cluster, rows, false)),
      outlines.map(({ cluster, ...curve }) =>
        Plot.line(range(curve.x.length), { ...cutAtAxes(curve), stroke: sheet.colour(cluster), strokeWidth: 1.1 }),
      ),
      clusters.map(([cluster, rows]) => dots(cluster, rows, true)),
      Plot.dot(discs ? centres : [], {
        x: 'x',
        y: 'y',
        r: 8,
        fill: '#fff',
        fillOpacity: 0.92,
        stroke: ({ cluster }) => sheet.colour(cluster),
      }),
      Plot.text(centres, {
        x: 'x',
        y: 'y',
        text: 'cluster',
        fontSize: discs ? 10 : 9,
        fontWeight: 600,
        ...(discs ? { fill: '#1b2430' } : { dx: 10, dy: -9 }),
      }),
    ],
  });
  yLabel(sheet, chart.yLabel, top);
  if (shown.length < complete.length)
    sheet.add(
      'text',
      { x: sheet.width - 14, y: top + 8, 'text-anchor': 'end', 'font-size': 10, 'fill-opacity': 0.7 },
      `${complete.length - shown.length} beyond the axes`,
    );
}
