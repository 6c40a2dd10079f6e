/** Turns a figure into SVG: an element for a live page, or text for the report and for files. */
import type { Places } from './palette.js';
import { escapeMarkup } from './text.js';
import type { Figure } from './types.js';

export interface FigureOptions {
  /** In pixels. The default is 480, or 1000 for a wide figure. */
  width?: number;
  /** For each cluster in turn, the place of its colour in the palette. The default is 0, 1, 2, … */
  places?: Places;
}

const MARGIN = 16;

async function draw(figure: Figure, options: FigureOptions, heading: boolean): Promise<SVGSVGElement> {
  // Both libraries take longer to load than a small run takes, so they wait until something is drawn.
  const { drawChart, Sheet } = await import('./charts.js');
  const page = globalThis.document ?? ((await import('linkedom')).parseHTML('<html></html>').document as Document);
  const sheet = new Sheet(page, options.width ?? (figure.wide ? 1000 : 480), options.places);
  if (heading) {
    sheet.paragraph(figure.title, 15, 600);
    sheet.paragraph(figure.caption, 11, 400);
    sheet.height += 6;
  }
  drawChart(sheet, figure.chart);
  return sheet.finish(`${figure.title}. ${figure.caption}`);
}

/** The chart alone. Its text and axes take the `color` of the page around it. */
export const drawFigure = (figure: Figure, options: FigureOptions = {}): Promise<SVGSVGElement> =>
  draw(figure, options, false);

const GEOMETRY = new Set([
  'd',
  'transform',
  'x',
  'y',
  'cx',
  'cy',
  'x1',
  'x2',
  'y1',
  'y2',
  'width',
  'height',
  'fill-opacity',
]);

/** Markup that is both HTML and XML, which `outerHTML` does not promise. Rounding halves its size. */
export function markup(node: Node): string {
  if (node.nodeType !== node.ELEMENT_NODE) return escapeMarkup(node.textContent ?? '');
  const { localName, attributes, childNodes } = node as Element;
  const rounded = (value: string): string =>
    value.replace(/\d+\.\d{3,}(e-\d+)?/g, (digits) => String(+Number(digits).toFixed(2)));
  const pairs = [...attributes].map(
    ({ name, value }) => ` ${name}="${escapeMarkup(GEOMETRY.has(name) ? rounded(value) : value)}"`,
  );
  const inside = [...childNodes].map(markup).join('');
  return `<${localName}${pairs.join('')}${inside ? `>${inside}</${localName}>` : '/>'}`;
}

/** A standalone SVG file, with the title and the caption, dark on white. */
export async function figureSvg(figure: Figure, options: FigureOptions = {}): Promise<string> {
  const svg = await draw(figure, options, true);
  const [width, height] = ['width', 'height'].map((name) => Number(svg.getAttribute(name)) + 2 * MARGIN);
  const inherited = ['fill', 'font-family', 'font-size'].map((name) => `${name}="${svg.getAttribute(name)}"`).join(' ');
  return (
    `<svg xmlns="http://www.w3.org/2000/svg" width="${width}" height="${height}" viewBox="0 0 ${width} ${height}" color="#1b2430" ${inherited}>` +
    `<title>${escapeMarkup(figure.title)}</title><rect width="100%" height="100%" fill="#fff"/>` +
    `<g transform="translate(${MARGIN},${MARGIN})">${[...svg.childNodes].map(markup).join('')}</g></svg>\n`
  );
}
