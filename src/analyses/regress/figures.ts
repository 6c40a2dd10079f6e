/** The figures of a regression. Each kind has a view for every covariate. */
import { range } from '../../math/arrays.js';
import { shorten } from '../../plots/text.js';
import type { Curve, CurvePanel, Figure } from '../../plots/types.js';
import { spread } from '../../results/draws.js';
import { bandOf } from '../../results/estimate.js';
import type { MixtureDraw } from '../mixture/index.js';
import { type Comparison, pointWith } from './comparisons.js';
import { lawAt, type Point } from './conditional.js';
import { curveGrid, type CurveKind, curveOf } from './curves.js';
import { kaplanMeier } from './kaplan-meier.js';
import { OutcomeLaw } from './law.js';
import { covariateText, valueText } from './sentences.js';
import type { RegressRun } from './types.js';

/** A run, and the draws that its figures rest on. */
export interface View {
  run: RegressRun;
  draws: MixtureDraw[];
}

const TREND_POINTS = 25;
const MOST_CURVES = 6;
const MOST_DOTS = 600;
/** The check of the fit averages over about this many pairs of a row and a draw, or one for each row. */
const CHECKED_PAIRS = 400;

const lawsAt = ({ run, draws }: View, point: Point): OutcomeLaw[] => draws.map(lawAt(run, point));
const outcomeLabel = ({ run }: View): string => shorten(run.data.outcome.name, 40);
const othersText = ({ run: { data } }: View): string =>
  data.covariates.length > 1 ? ' Other covariates are at their medians or commonest labels.' : '';
const cutText = ({ settings }: Comparison): string =>
  settings.length > MOST_CURVES ? ` The first ${MOST_CURVES} of ${settings.length} are shown.` : '';

const TITLES: Record<CurveKind, string> = { density: 'Density', survival: 'Survival', hazard: 'Hazard' };

/** With `relative`, each curve has that of the first setting subtracted. */
export function curvesFigure(
  view: View,
  kind: CurveKind,
  comparison: Comparison,
  relative = false,
): Omit<Figure, 'id'> {
  const name = covariateText(comparison.covariate);
  const [first] = comparison.settings;
  const minus = relative ? lawsAt(view, first.point) : undefined;
  const curves = comparison.settings.slice(0, MOST_CURVES).map(({ value, point }, i): Curve => {
    const laws = lawsAt(view, point);
    const x = curveGrid(view.run, laws);
    if (minus && !i) return { x, y: x.map(() => 0), muted: true };
    const { mean: y, lower, upper } = curveOf(kind, x, laws, minus);
    return { x, y, lower, upper, cluster: i + 1, name: `${name}: ${valueText(value)}` };
  });
  const about = relative
    ? `Each ${kind} curve less that where ${name} is ${valueText(first.value)}`
    : 'Posterior means';
  return {
    title: `${relative ? `Difference in ${kind}` : TITLES[kind]} by ${name}`,
    caption: `${about}, with pointwise 95% bands.${othersText(view)}${cutText(comparison)}`,
    chart: {
      type: 'curves',
      xLabel: outcomeLabel(view),
      yLabel: relative ? 'difference' : kind,
      yRange: [0, kind === 'survival' && !relative ? 1 : 0],
      panels: [{ curves }],
    },
  };
}

/** The median and the range of new values along a numeric covariate, over the rows. */
export function trendFigure(view: View, covariate: number): Omit<Figure, 'id'> {
  const { data } = view.run;
  const { name, least, most } = data.covariates[covariate];
  const x = range(TREND_POINTS).map((i) => least + ((most - least) * i) / (TREND_POINTS - 1));
  const laws = x.map((value) => lawsAt(view, pointWith(data, covariate, value)));
  const { mean: y, ...band } = bandOf(x.length, view.draws.length, undefined, (i, values) =>
    laws[i].forEach((law, draw) => (values[draw] = law.quantile(0.5))),
  );
  const predictive = laws.map(OutcomeLaw.average);
  const [low, high] = [0.025, 0.975].map((share) => predictive.map((law) => law.quantile(share)));
  const { lows, highs, values } = data.sample;
  const rows = spread(range(lows.length), MOST_DOTS);
  const ySides = rows.map((row) => (lows[row] === -Infinity ? -1 : Number(highs[row] === Infinity)));
  const panel: CurvePanel = {
    curves: [
      { x, y, ...band, name: 'median' },
      { x, y: low, plain: true, name: '95% of new values' },
      { x, y: high, plain: true },
    ],
    points: {
      x: rows.map((row) => values[covariate][row]),
      y: rows.map((row, i) => (ySides[i] < 0 ? highs[row] : ySides[i] ? lows[row] : (lows[row] + highs[row]) / 2)),
      ySides,
    },
  };
  const dots = data.covariates.length > 1 ? ' Dots are rows, whose other covariates vary.' : ' Dots are rows.';
  return {
    title: `${shorten(data.outcome.name, 24)} along ${covariateText(name)}`,
    caption: `The median has its 95% band.${othersText(view)}${dots}`,
    chart: {
      type: 'curves',
      xLabel: shorten(name, 40),
      yLabel: outcomeLabel(view),
      logY: view.run.spec.log,
      panels: [panel],
    },
  };
}

/** For times that are exact or right-censored. Rows are parted by a covariate's labels, or else at its median. */
export function checkFigure(view: View, covariate: number): Omit<Figure, 'id'> {
  const { run, draws } = view;
  const { sample, covariates } = run.data;
  const { name, levels, typical, least, most, twoValued } = covariates[covariate];
  const cut = typical < most ? typical : sample.values[covariate].reduce((a, b) => (b < most && b > a ? b : a), least);
  const halves = twoValued ? [least, most].map(valueText) : [`up to ${valueText(cut)}`, `above ${valueText(cut)}`];
  const curves = (levels?.map(valueText) ?? halves).slice(0, MOST_CURVES).flatMap((label, part): Curve[] => {
    const partOf = (value: number): number => (levels ? value : Number(value > cut));
    const rows = range(sample.lows.length).filter((row) => partOf(sample.values[covariate][row]) === part);
    if (!rows.length) return [];
    const points = rows.map((row) => ({
      values: sample.values.map((column) => column[row]),
      group: sample.groups[row],
    }));
    const pairs = points.length * Math.ceil(CHECKED_PAIRS / points.length);
    const law = OutcomeLaw.average(
      range(pairs).map((i) => lawAt(run, points[i % points.length])(draws[i % draws.length])),
    );
    const x = curveGrid(run, [law]);
    return [
      { ...kaplanMeier(sample, rows), cluster: part + 1 },
      { x, y: x.map((time) => law.survival(time)), cluster: part + 1, name: `${covariateText(name)}: ${label}` },
    ];
  });
  const some = sample.lows.length < run.data.rows.count ? ' of a sample of the rows' : '';
  return {
    title: `Fit to the data by ${covariateText(name)}`,
    caption: `Steps are Kaplan-Meier curves${some}. Smooth curves are the model's, averaged over those rows' own covariates.`,
    chart: { type: 'curves', xLabel: outcomeLabel(view), yLabel: 'survival', yRange: [0, 1], panels: [{ curves }] },
  };
}
