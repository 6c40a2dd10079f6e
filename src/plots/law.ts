/** Draws the posterior law of a count, with its prior behind it. */
import * as Plot from '@observablehq/plot';
import { ACCENT, GREY } from './palette.js';
import { AXIS_HEIGHT, extent, HEIGHT, leftMargin, type Sheet, ticksOf, xAxis, yAxis, yLabel } from './sheet.js';
import type { LawChart } from './types.js';

const MOST_BARS = 120;
/** A prior with a long tail is cut where this much of it is left. */
const PRIOR_TAIL = 0.04;

type Masses = [value: number, probability: number][];

const massesOf = (law: Record<string, number> = {}): Masses =>
  Object.entries(law)
    .map(([value, probability]): Masses[number] => [Number(value), probability])
    .sort(([a], [b]) => a - b);

function withoutTail(masses: Masses, keepUpTo: number): Masses {
  let below = 0;
  return masses.filter(
    ([value, probability]) => (below += probability) - probability < 1 - PRIOR_TAIL || value <= keepUpTo,
  );
}

function pooled(masses: Masses, size: number): Masses {
  const bins = new Map<number, number>();
  for (const [value, probability] of masses) {
    const centre = size * Math.floor(value / size) + (size - 1) / 2;
    bins.set(centre, (bins.get(centre) ?? 0) + probability);
  }
  return [...bins];
}

export function drawLaw(sheet: Sheet, chart: LawChart): void {
  const exact = massesOf(chart.posterior);
  const exactPrior = withoutTail(massesOf(chart.prior), (exact.at(-1)?.[0] ?? 0) + 2);
  const [low, high] = extent([[...exact, ...exactPrior].map(([value]) => value)]);
  const size = Math.ceil((high - low + 1) / MOST_BARS);
  const [posterior, prior] = [pooled(exact, size), pooled(exactPrior, size)];
  const xDomain: [number, number] = [Math.max(0.4, low - 1.6 * size), high + 1.6 * size];
  const yDomain = extent([[0], [...posterior, ...prior].map(([, probability]) => 1.04 * probability)]);
  const yTicks = ticksOf(yDomain, HEIGHT - AXIS_HEIGHT, { spacing: 34 });
  const marginLeft = leftMargin(yTicks);
  const bars = (masses: Masses, half: number, fill: string, fillOpacity: number): Plot.Markish =>
    Plot.rect(masses, {
      x1: ([value]) => value - half * size,
      x2: ([value]) => value + half * size,
      y1: 0,
      y2: ([, probability]) => probability,
      fill,
      fillOpacity,
    });

  const start = sheet.height;
  if (chart.prior)
    sheet.legend(
      [
        { name: 'Posterior', colour: ACCENT },
        { name: 'Prior', colour: GREY, opacity: 0.45 },
      ],
      marginLeft,
    );
  const top = sheet.height;
  sheet.plot({
    height: HEIGHT - (top - start),
    marginTop: 8,
    marginBottom: AXIS_HEIGHT,
    marginLeft,
    x: { domain: xDomain, axis: null },
    y: { domain: yDomain, axis: null },
    marks: [
      yAxis(yTicks),
      bars(prior, 0.47, GREY, 0.45),
      bars(posterior, chart.prior ? 0.28 : 0.4, ACCENT, 1),
      Plot.frame({ anchor: 'bottom', strokeOpacity: 0.35 }),
      xAxis(sheet, chart.xLabel, ticksOf(xDomain, sheet.width - marginLeft, { whole: true })),
    ],
  });
  yLabel(sheet, size > 1 ? `probability per ${size} values` : 'probability', top);
}
