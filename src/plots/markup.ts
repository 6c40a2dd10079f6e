/** Writes a drawing as short text. */
import { range } from '../math/arrays.js';
import { escapeMarkup } from './text.js';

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

/** In pixels. A line may pass this far from a point that it leaves out. */
const SLACK = 0.05;

/** Leaves out the corners of a path that lie on a straight stretch, as most of a density's do. */
const straightened = (path: string): string =>
  path.replace(/M[-\d.]+,[-\d.]+(L[-\d.]+,[-\d.]+(?![\d.e])){2,}/g, (line) => {
    const corners = line.slice(1).split('L');
    const points = corners.map((corner) => corner.split(',').map(Number));
    let from = 0;
    function isNeeded(at: number): boolean {
      const [[x0, y0], [x1, y1]] = [points[from], points[at + 1]];
      const isOnLine = ([x, y]: number[]): boolean =>
        (x - x0) * (x1 - x) > 0 && Math.abs(y - y0 - ((x - x0) * (y1 - y0)) / (x1 - x0)) < SLACK;
      if (points.slice(from + 1, at + 1).every(isOnLine)) return false;
      from = at;
      return true;
    }
    return `M${corners.filter((_, at) => !at || at === corners.length - 1 || isNeeded(at)).join('L')}`;
  });

const attributeMarkup = ({ name, value }: Attr): string =>
  ` ${name}="${escapeMarkup(rounded(name, name === 'd' ? straightened(value) : value))}"`;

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

export const innerMarkup = (element: Element): string =>
  dotsMarkup(element) ??
  [...element.childNodes]
    .map((node) =>
      node.nodeType === node.ELEMENT_NODE ? markup(node as Element) : escapeMarkup(node.textContent ?? ''),
    )
    .join('');

/** Markup that is both HTML and XML, which `outerHTML` does not promise. */
export function markup(element: Element, inside = innerMarkup(element)): string {
  const { localName, attributes } = element;
  return `<${localName}${[...attributes].map(attributeMarkup).join('')}${inside ? `>${inside}</${localName}>` : '/>'}`;
}
