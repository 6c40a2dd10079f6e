/** Draws labelled values with their intervals: coefficients, cluster parameters, level probabilities, top words. */
import * as Plot from '@observablehq/plot';
import { range } from '../math/arrays.js';
import { ACCENT } from './palette.js';
import { CHARACTER, extent, type Sheet, ticksOf } from './sheet.js';
import { shorten } from './text.js';
import type { Estimate, EstimatesChart } from './types.js';

export function drawEstimates(sheet: Sheet, chart: EstimatesChart): void {
  const { panels, reference } = chart;
  const bars = chart.mark === 'bar';
  const all = panels.flatMap(({ estimates }) => estimates);
  const domain = extent([
    all.flatMap(({ value, lower = value, upper = value }) => [lower, value, upper]),
    bars ? [0] : [],
    [reference ?? NaN],
  ]);
  const down = Math.max(1, Math.ceil(panels.length / Math.max(1, Math.floor(sheet.width / 150))));
  const across = Math.max(1, Math.ceil(panels.length / down));
  const width = sheet.width / across;
  const length = Math.min(28, Math.floor((0.48 * width) / CHARACTER));
  const nameOf = ({ label }: Estimate): string => shorten(String(label), length);
  const marginLeft = 12 + CHARACTER * all.reduce((most, estimate) => Math.max(most, nameOf(estimate).length), 2);
  const ticks = ticksOf(domain, width - marginLeft - 6);
  const lines = Math.max(1, ...panels.map(({ estimates }) => estimates.length));
  const lineHeight = Math.max(16, Math.min(40, (264 / down - 48) / lines));
  const marginTop = panels.some(({ title }) => title !== undefined) ? 24 : 8;
  const height = marginTop + lines * lineHeight + 24;
  const top = sheet.height;

  panels.forEach(({ title, cluster, estimates }, index) => {
    const at = { x: (index % across) * width, y: top + Math.floor(index / across) * height };
    const colour = ({ label }: Estimate): string =>
      typeof label === 'number' ? sheet.colour(label) : cluster ? sheet.colour(cluster) : ACCENT;
    const y = (_: Estimate, line: number): number => line;
    if (title !== undefined)
      sheet.add(
        'text',
        { x: at.x + marginLeft, y: at.y + 17, 'font-weight': 600 },
        shorten(title, Math.floor((width - marginLeft) / CHARACTER) + 3),
      );
    sheet.plot(
      {
        width,
        height,
        marginTop,
        marginBottom: 24,
        marginLeft,
        x: { domain, axis: null, inset: bars ? 0 : 8 },
        y: { type: 'band', domain: range(lines), padding: 0.24, axis: null },
        color: { type: 'identity' },
        marks: [
          Plot.gridX(ticks.values, { strokeOpacity: 0.09 }),
          Plot.axisX(ticks.values, {
            tickFormat: ticks.format,
            tickSize: 0,
            tickPadding: 5,
            fillOpacity: 0.8,
            label: null,
          }),
          Plot.axisY(range(estimates.length), {
            tickFormat: (line) => nameOf(estimates[line]),
            tickSize: 0,
            tickPadding: 6,
            label: null,
          }),
          reference === undefined ? null : Plot.ruleX([reference], { strokeOpacity: 0.55, strokeDasharray: '3 3' }),
          bars ? Plot.barX(estimates, { x1: 0, x2: 'value', y, fill: colour, fillOpacity: 0.85 }) : null,
          Plot.ruleY(estimates, {
            x1: 'lower',
            x2: 'upper',
            y,
            stroke: bars ? 'currentColor' : colour,
            strokeWidth: bars ? 1 : 2,
          }),
          bars ? null : Plot.dot(estimates, { x: 'value', y, r: 3.5, fill: colour }),
        ],
      },
      at,
    );
  });
  const x = across > 1 ? sheet.width / 2 : (marginLeft + sheet.width - 14) / 2;
  sheet.add(
    'text',
    { x, y: sheet.height + 9, 'text-anchor': 'middle', 'fill-opacity': 0.8 },
    shorten(chart.xLabel, 50),
  );
  sheet.height += 16;
}
