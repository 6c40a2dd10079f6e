/** Turns a figure into SVG: an element for a live page, or text for the report and for files. */
import { innerMarkup, markup } from './markup.js';
import type { Places } from './palette.js';
import type { Sheet } from './sheet.js';
import { escapeMarkup } from './text.js';
import type { Figure } from './types.js';

export interface FigureOptions {
  /** In pixels. The default is 480, or 1000 for a wide figure. */
  width?: number;
  /** For each cluster in turn, the place of its colour in the palette. The default is 0, 1, 2, … */
  places?: Places;
}

const MARGIN = 16;

async function newSheet(figure: Figure, options: FigureOptions): Promise<Sheet> {
  // Both libraries take longer to load than a small run takes, so they wait until something is drawn.
  const { Sheet } = await import('./charts.js');
  const page = globalThis.document ?? ((await import('linkedom')).parseHTML('<html></html>').document as Document);
  return new Sheet(page, options.width ?? (figure.wide ? 1000 : 480), options.places);
}

/** The chart alone. Its text and axes take the `color` of the page around it. */
export async function drawFigure(figure: Figure, options: FigureOptions = {}): Promise<SVGSVGElement> {
  const sheet = await newSheet(figure, options);
  (await import('./charts.js')).drawChart(sheet, figure.chart);
  return sheet.finish(`${figure.title}. ${figure.caption}`);
}

/** From one drawing: the chart for a page, and the file that `figureSvg` gives. */
export async function figureMarkup(
  figure: Figure,
  options: FigureOptions = {},
): Promise<{ chart: string; file: string }> {
  const svg = await drawFigure(figure, options);
  const heading = await newSheet(figure, options);
  heading.paragraph(figure.title, 15, 600);
  heading.paragraph(figure.caption, 11, 400);
  const top = Math.ceil(heading.height) + 6;
  const [width, height] = [heading.width + 2 * MARGIN, top + Number(svg.getAttribute('height')) + 2 * MARGIN];
  const inherited = ['fill', 'font-family', 'font-size'].map((name) => `${name}="${svg.getAttribute(name)}"`).join(' ');
  const inside = innerMarkup(svg);
  const file =
    `<svg xmlns="http://www.w3.org/2000/svg" width="${width}" height="${height}" viewBox="0 0 ${width} ${height}" color="#1b2430" ${inherited}>` +
    `<title>${escapeMarkup(figure.title)}</title><rect width="100%" height="100%" fill="#fff"/>` +
    `<g transform="translate(${MARGIN},${MARGIN})">${innerMarkup(heading.svg)}<g transform="translate(0,${top})">${inside}</g></g></svg>\n`;
  return { chart: markup(svg, inside), file };
}

/** A standalone SVG file, with the title and the caption, dark on white. */
export const figureSvg = async (figure: Figure, options: FigureOptions = {}): Promise<string> =>
  (await figureMarkup(figure, options)).file;
