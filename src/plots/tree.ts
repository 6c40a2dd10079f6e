/** Draws a tree that grows upwards from its leaves. */
import * as Plot from '@observablehq/plot';
import { mean, range } from '../math/arrays.js';
import { GREY } from './palette.js';
import { AXIS_HEIGHT, HEIGHT, leftMargin, type Sheet, ticksOf, xAxis, yAxis, yLabel } from './sheet.js';
import type { TreeChart } from './types.js';

export function drawTree(sheet: Sheet, { leaves, joins, cut, ...labels }: TreeChart): void {
  const below = leaves.map((_, leaf) => [leaf]);
  for (const { first, second } of joins) below.push([...below[first - 1], ...below[second - 1]]);
  const order = below.at(-1)!;
  const nodes = leaves.map((cluster, leaf) => ({ x: order.indexOf(leaf), y: 0, cluster }));
  const lines = joins.flatMap(({ first, second, height }) => {
    const [a, b] = [nodes[first - 1], nodes[second - 1]];
    const top = { x: (a.x + b.x) / 2, y: height, cluster: a.cluster === b.cluster ? a.cluster : 0 };
    nodes.push(top);
    const upright = [a, b].map(({ x, y, cluster }) => ({ x1: x, x2: x, y1: y, y2: height, cluster }));
    return [...upright, { x1: a.x, x2: b.x, y1: height, y2: height, cluster: top.cluster }];
  });

  const domain: [number, number] = [0, 1.05 * Math.max(1, cut ?? 0, ...joins.map(({ height }) => height))];
  const ticks = ticksOf(domain, HEIGHT - AXIS_HEIGHT, { spacing: 36 });
  const marginLeft = leftMargin(ticks);
  const step = (sheet.width - marginLeft - 14) / leaves.length;
  // A number stands under the middle of its branch, where there is room.
  const named = new Map<number, number>();
  for (const cluster of [...new Set(leaves)].sort((a, b) => a - b)) {
    const x = mean(range(leaves.length).flatMap((leaf) => (leaves[leaf] === cluster ? [nodes[leaf].x] : [])));
    if ([...named.keys()].every((other) => Math.abs(other - x) * step >= 15)) named.set(x, cluster);
  }
  const colour = ({ cluster }: { cluster: number }): string => (cluster ? sheet.colour(cluster) : GREY);
  const top = sheet.height;
  sheet.plot({
    height: HEIGHT,
    marginTop: 8,
    marginBottom: AXIS_HEIGHT,
    marginLeft,
    x: { domain: [-0.5, leaves.length - 0.5], axis: null },
    y: { domain, axis: null },
    color: { type: 'identity' },
    marks: [
      yAxis(ticks),
      xAxis(sheet, labels.xLabel, { values: [...named.keys()], format: (x) => String(named.get(x)), width: 0 }),
      cut === undefined ? null : Plot.ruleY([cut], { strokeOpacity: 0.55, strokeDasharray: '3 3' }),
      Plot.link(lines, {
        x1: 'x1',
        x2: 'x2',
        y1: 'y1',
        y2: 'y2',
        stroke: colour,
        strokeWidth: 1.5,
        strokeLinecap: 'round',
      }),
      Plot.dot(nodes.slice(0, leaves.length), { x: 'x', y: 'y', r: Math.min(3, step / 2), fill: colour }),
    ],
  });
  yLabel(sheet, labels.yLabel, top);
}
