/** A table as Markdown, and as a plot. */
import * as Plot from '@observablehq/plot';
import { parseHTML } from 'linkedom';
import { clusterColour } from '../src/plots/palette.js';
import type { Table } from './section.js';

function format(value: string | number | null | undefined): string {
  if (typeof value !== 'number') return value ?? '';
  return value.toLocaleString(
    'en',
    Math.abs(value) < 1000 ? { maximumSignificantDigits: 3 } : { maximumFractionDigits: 0 },
  );
}

export function markdown({ title, note, rows }: Table): string {
  const headings = [...new Set(rows.flatMap(Object.keys))];
  const line = (cells: string[]): string => `| ${cells.join(' | ')} |\n`;
  const rule = headings.map((heading) => (rows.some((row) => typeof row[heading] === 'number') ? '--:' : '---'));
  const body = rows.map((row) => headings.map((heading) => format(row[heading])));
  return `### ${title}\n\n${rows.length ? [headings, rule, ...body].map(line).join('') : ''}${note ? `\n${note}\n` : ''}`;
}

/** One SVG with its title and legend inside, or null for a table without a plot. */
export function plotSvg({ title, rows: all, plot }: Table): string | null {
  const rows = plot ? all.filter((row) => Number(row[plot.y]) > 0) : [];
  if (!plot || !rows.length) return null;
  const { x, y, series } = plot;
  const names = series ? [...new Set(rows.map((row) => format(row[series])))] : [];
  const colour = (row: Table['rows'][number]): string =>
    clusterColour(1 + (series ? names.indexOf(format(row[series])) : 0));
  const places = [...new Set(rows.map((row) => row[x]))];
  const measure = { type: 'log', label: y, grid: true, nice: true, ticks: 6, tickFormat: ',~g' } as const;
  const marginTop = 56 + 16 * names.length;
  const lines = typeof places[0] === 'number';
  const marginLeft = lines ? 76 : 20 + 7 * Math.max(...places.map((place) => format(place).length));
  const heading = (text: string, line: number, style: Plot.TextOptions): Plot.Markish =>
    Plot.text([text], { frameAnchor: 'top-left', dx: 10 - marginLeft, dy: 12 + 16 * line - marginTop, ...style });
  const layout: Plot.PlotOptions = lines
    ? {
        height: marginTop + 320,
        x: { type: 'log', label: x, ticks: places as number[], tickFormat: ',', inset: 20 },
        y: { ...measure, labelAnchor: 'center', labelArrow: false },
      }
    : { height: marginTop + 44 + 26 * places.length, x: measure, y: { label: null, domain: places, grid: true } };
  const svg = Plot.plot({
    document: parseHTML('<html></html>').document,
    width: 720,
    marginTop,
    marginLeft,
    marginRight: 30,
    marginBottom: 44,
    ...layout,
    marks: [
      heading(title, 0, { fontWeight: 'bold', fontSize: 14 }),
      names.map((name, i) => heading(`● ${name}`, 1.3 + i, { fill: clusterColour(i + 1) })),
      lines ? Plot.line(rows, { x, y, z: series, stroke: colour }) : null,
      Plot.dot(rows, { ...(lines ? { x, y } : { x: y, y: x }), fill: colour, r: 4 }),
    ],
  });
  svg.setAttribute('xmlns', 'http://www.w3.org/2000/svg');
  svg.setAttribute('style', 'background: white; color: black; font-size: 12px');
  return svg.outerHTML;
}
