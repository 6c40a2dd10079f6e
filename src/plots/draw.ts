/** Turns a figure into SVG: an element for a live page, or text for the report and for files. */
import { range } from '../math/arrays.js';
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

/** The attributes that make up most of a figure. A tenth of a pixel is enough for them. */
const BULKY = new Set(['d', 'cx', 'cy']);

/** Rounding halves the size of the markup. */
function rounded(name: string, value: string): string {
  const scale = BULKY.has(name) ? 10 : 100;
  return GEOMETRY.has(name)
    ? value.replace(/\d+\.\d{2,}(e-\d+)?/g, (digits) => String(Math.round(Number(digits) * scale) / scale))
    : value;
}

const attributeMarkup = ({ name, value }: Attr): string => ` ${name}="${escapeMarkup(rounded(name, value))}"`;

/** Many plain dots become round ends of paths, at a third of the size. In several layers, they still darken where they crowd. */
const DOTS = { least: 50, layers: 4 };

function dotsMarkup(group: Element): string | undefined {
  const dots = [...group.children];
  const [colour, radius] = [group.getAttribute('fill'), dots[0]?.getAttribute('r')];
  const isPlain = (dot: Element): boolean =>
    dot.localName === 'circle' && dot.attributes.length === 3 && !dot.firstChild && dot.getAttribute('r') === radius;
  if (dots.length < DOTS.least || !colour || group.hasAttribute('stroke') || !dots.every(isPlain)) return undefined;
  const stroke = `stroke="${escapeMarkup(colour)}" stroke-opacity="${group.getAttribute('fill-opacity') ?? 1}"`;
  const place = (dot: Element): string => ['cx', 'cy'].map((name) => rounded(name, dot.getAttribute(name)!)).join();
  return range(DOTS.layers)
    .map((layer) => dots.flatMap((dot, i) => (i % DOTS.layers === layer ? [`M${place(dot)}h0`] : [])).join(''))
    .map((path) => `<path ${stroke} stroke-width="${2 * Number(radius)}" stroke-linecap="round" d="${path}"/>`)
    .join('');
}

const innerMarkup = (element: Element): string =>
  dotsMarkup(element) ??
  [...element.childNodes]
    .map((node) =>
      node.nodeType === node.ELEMENT_NODE ? markup(node as Element) : escapeMarkup(node.textContent ?? ''),
    )
    .join('');

/** Markup that is both HTML and XML, which `outerHTML` does not promise. */
function markup(element: Element, inside = innerMarkup(element)): string {
  const { localName, attributes } = element;
  return `<${localName}${[...attributes].map(attributeMarkup).join('')}${inside ? `>${inside}</${localName}>` : '/>'}`;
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
