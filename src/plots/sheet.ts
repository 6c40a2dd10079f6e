/** The sheet that a chart is drawn on: one SVG element that holds a legend and any number of Observable plots. */
import * as Plot from '@observablehq/plot';
import { range, sum } from '../math/arrays.js';
import { clusterColour, type Places } from './palette.js';
import { formatNumber, shorten } from './text.js';

export const FONT_SIZE = 11;
/** A generous mean width of a character. Text cannot be measured outside a page. */
export const CHARACTER = 6.3;
/** Of a chart whose height does not depend on its data. */
export const HEIGHT = 280;
/** Room for the ticks and the label of an x axis. */
export const AXIS_HEIGHT = 38;

const SVG = 'http://www.w3.org/2000/svg';
const FONT = "system-ui, -apple-system, 'Segoe UI', Roboto, Helvetica, Arial, sans-serif";

export interface LegendEntry {
  name: string;
  colour: string;
  opacity?: number;
}

export class Sheet {
  readonly svg: SVGSVGElement;
  /** How far down it has been filled. */
  height = 0;

  constructor(
    private readonly document: Document,
    readonly width: number,
    readonly places?: Places,
  ) {
    this.svg = document.createElementNS(SVG, 'svg');
  }

  colour(cluster: number): string {
    return clusterColour(cluster, this.places);
  }

  add(name: string, attributes: Record<string, string | number>, text?: string): SVGElement {
    const element = this.document.createElementNS(SVG, name);
    for (const [key, value] of Object.entries(attributes)) element.setAttribute(key, String(value));
    if (text !== undefined) element.textContent = text;
    this.svg.appendChild(element);
    return element;
  }

  /** Adds a plot below what is there, or with `at`, in that place. */
  plot(options: Plot.PlotOptions & { height: number }, at = { x: 0, y: this.height }): void {
    const plot = Plot.plot({ document: this.document, width: this.width, marginRight: 14, ...options });
    const group = this.add('g', { transform: `translate(${at.x},${at.y})`, 'text-anchor': 'middle' });
    for (const child of [...plot.children]) if (child.localName !== 'style') group.appendChild(child);
    this.height = Math.max(this.height, at.y + options.height);
  }

  /** Adds a line of text, wrapped to the sheet. */
  paragraph(text: string, size: number, weight: number): void {
    const length = Math.floor(this.width / ((CHARACTER * size) / FONT_SIZE) / (weight > 400 ? 1 : 0.92));
    for (const line of text.match(new RegExp(`\\S.{0,${length - 1}}(?=\\s|$)|\\S{1,${length}}`, 'gu')) ?? []) {
      this.height += 1.35 * size;
      this.add('text', { y: this.height - 4, 'font-size': size, 'font-weight': weight }, line);
    }
    this.height += 4;
  }

  legend(entries: LegendEntry[], indent: number): void {
    const widthOf = (name: string): number => 25 + CHARACTER * shorten(name, 28).length;
    const left = Math.max(0, Math.min(indent, this.width + 12 - sum(entries.map(({ name }) => widthOf(name)))));
    let x = left;
    for (const { name, colour, opacity = 1 } of entries) {
      const text = shorten(name, 28);
      const width = widthOf(name);
      if (x > left && x + width - 12 > this.width) [x, this.height] = [left, this.height + 16];
      this.add('rect', { x, y: this.height + 3, width: 10, height: 10, rx: 2, fill: colour, 'fill-opacity': opacity });
      this.add('text', { x: x + 14, y: this.height + 12 }, text);
      x += width;
    }
    if (entries.length) this.height += 18;
  }

  finish(label: string): SVGSVGElement {
    const height = Math.ceil(this.height);
    const attributes = {
      viewBox: `0 0 ${this.width} ${height}`,
      width: this.width,
      height,
      role: 'img',
      'aria-label': label,
      fill: 'currentColor',
      'font-family': FONT,
      'font-size': FONT_SIZE,
    };
    for (const [key, value] of Object.entries(attributes)) this.svg.setAttribute(key, String(value));
    return this.svg;
  }
}

/** The range of the finite values, widened if it is a point. */
export function extent(lists: (ArrayLike<number> | undefined)[], positive = false): [number, number] {
  let [low, high] = [Infinity, -Infinity];
  for (const list of lists)
    for (const value of Array.from(list ?? []))
      if (Number.isFinite(value) && (!positive || value > 0))
        [low, high] = [Math.min(low, value), Math.max(high, value)];
  if (low > high) return [positive ? 0.1 : 0, 1];
  if (low < high) return [low, high];
  const pad = positive ? low / 2 : Math.max(1, Math.abs(low) * 1e-6);
  return [low - pad, high + pad];
}

export interface Ticks {
  values: number[];
  format(value: number): string;
  /** Of the longest label. */
  width: number;
}

/** The height of a label. */
const LEAST_SPACING = 11;

/**
 * Round ticks for an axis `length` pixels long, no closer than `spacing` pixels or than their labels need. A single tick
 * gives no scale, so `spacing` yields to avoid that.
 */
export function ticksOf(
  [low, high]: [number, number],
  length: number,
  { spacing = 0, whole = false, log = false }: { spacing?: number; whole?: boolean; log?: boolean } = {},
): Ticks {
  const decades = log && high / low >= 100;
  const [from, to] = decades ? [Math.log10(low), Math.log10(high)] : [low, high];
  const least = Math.max((to - from) / 20, whole || decades ? 1 : 0);
  let closer: Ticks | undefined;
  for (let power = 10 ** Math.floor(Math.log10(least)); Number.isFinite(power) && power > 0; power *= 10)
    for (const step of [power, 2 * power, 5 * power].filter((size) => size >= least)) {
      const first = Math.ceil(from / step - 1e-9);
      const steps = range(Math.floor(to / step + 1e-9) - first + 1).map((index) => (first + index) * step + 0);
      const values = decades ? steps.map((exponent) => 10 ** exponent) : steps;
      const format = (value: number): string => formatNumber(value, 10.5 * (decades ? value : power));
      const width = CHARACTER * Math.max(1, ...values.map((value) => format(value).length));
      const [ticks, pixels] = [{ values, format, width }, (length * step) / (to - from)];
      if (pixels >= (spacing || width + 22)) return (values.length < 2 && closer) || ticks;
      if (spacing && pixels >= LEAST_SPACING) closer = ticks;
    }
  return { values: [], format: String, width: 0 };
}

/** Ticks at 0, 1, … with names of at most `length` characters. */
export function namedTicks(names: string[], length: number): Ticks {
  const labels = names.map((name) => shorten(name, Math.max(2, length)));
  const width = CHARACTER * Math.max(...labels.map((label) => label.length));
  return { values: range(names.length), format: (index) => labels[index], width };
}

/** Ticks at round steps, counted from 1, that show those steps' times. */
export function timeTicks(times: string[], domain: [number, number], length: number): Ticks {
  const labels = times.map((time) => shorten(time, 19));
  const width = CHARACTER * Math.max(...labels.map((label) => label.length));
  const { values } = ticksOf(domain, length, { whole: true, spacing: width + 22 });
  // A label is centred on its tick, and must not pass the end of the axis.
  const last = domain[1] - ((domain[1] - domain[0]) * width) / 2 / length;
  return {
    values: values.filter((step) => labels[step - 1] && step <= last),
    format: (step) => labels[step - 1],
    width,
  };
}

export function xAxis(sheet: Sheet, label: string, ticks: Ticks): Plot.Markish {
  return Plot.axisX(ticks.values, {
    tickFormat: ticks.format,
    tickSize: 4,
    strokeOpacity: 0.4,
    fillOpacity: 0.8,
    label: shorten(label, Math.floor(sheet.width / CHARACTER) - 10),
    labelAnchor: 'center',
    labelArrow: 'none',
    labelOffset: 33,
  });
}

/** The y axis with its grid. Its label is drawn by `yLabel`, since panels share it. */
export const yAxis = (ticks: Ticks): Plot.Markish => [
  Plot.gridY(ticks.values, { strokeOpacity: 0.09 }),
  Plot.axisY(ticks.values, { tickFormat: ticks.format, tickSize: 0, tickPadding: 6, fillOpacity: 0.8, label: null }),
];

/** Room for the label and the ticks of y axes. It moves in steps, so that a live chart keeps still. */
export const leftMargin = (...ticks: Ticks[]): number =>
  24 + 14 * Math.max(2, Math.ceil(Math.max(...ticks.map(({ width }) => width)) / 14));

/** Labels the plots drawn from `top` on. */
export function yLabel(sheet: Sheet, label: string, top: number): void {
  const length = sheet.height - AXIS_HEIGHT - top;
  const transform = `translate(10,${top + length / 2}) rotate(-90)`;
  sheet.add(
    'text',
    { transform, 'text-anchor': 'middle', 'fill-opacity': 0.8 },
    shorten(label, Math.max(8, Math.floor(length / CHARACTER))),
  );
}
