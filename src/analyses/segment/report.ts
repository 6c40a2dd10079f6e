/** What a page shows of a segmentation. */
import { modelColumns, valueAt } from '../../families/columns.js';
import { describeReading } from '../../families/describe.js';
import { range } from '../../math/arrays.js';
import { arrowNote, Axis } from '../../plots/axis.js';
import { formatShare, quotedName } from '../../plots/text.js';
import type { CurvePanel, Figure, Findings, FindingsOptions, Points, TextTable } from '../../plots/types.js';
import { clusterCountFigure } from '../../results/common.js';
import { describeLaw, lawOf } from '../../results/estimate.js';
import { counted } from '../../words.js';
import { type ReportedPath, reportPath } from './estimate.js';
import {
  coefficientName,
  expectationName,
  formatDwell,
  formatValue,
  pathOf,
  PSEUDO_POSTERIOR,
  type Regime,
  regimesOf,
  type Segmentation,
} from './result.js';
import { MAIN_SHARE } from './spec.js';
import type { SegmentRun } from './types.js';

const SEQUENCES = 4;
/** A longer sequence is cut, since thinning it would hide short stays. */
const SHOWN_STEPS = 2000;
const STEPS_BEFORE_FORECAST = 40;
const SHOWN_VALUES = 6;
const QUICK_BUDGET = 1e6;
const MEMBERS = 1000;
const SHOWN_COEFFICIENTS = 40;

/** Those of the steps that have a value. `y` is given it in the data's units, and answers in them. */
function pointsOf(
  axis: Axis,
  steps: number[],
  x: (step: number) => number,
  y: (value: number, step: number) => number,
): Points {
  const seen = steps.filter((step) => !Number.isNaN(valueAt(axis.column, step)));
  return {
    x: seen.map(x),
    y: seen.map((step) => axis.place(y(valueAt(axis.column, step), step))),
    ySides: axis.sidesOf(seen),
  };
}

function timelineFigure({ data }: SegmentRun, { states }: ReportedPath): Figure {
  const { rows, groups, grouped } = data;
  const [column] = modelColumns(data);
  const { name } = column;
  const axis = new Axis(data, name);
  const coded = column.type === 'category';
  let cut = groups.length > SEQUENCES;
  const panels = groups.slice(0, SEQUENCES).map((sequence, group): CurvePanel => {
    const [start, end] = rows.groupStart.subarray(group, group + 2);
    cut ||= end - start > SHOWN_STEPS;
    const shown = range(Math.min(end - start, SHOWN_STEPS));
    const spans: NonNullable<CurvePanel['spans']> = [];
    for (const at of shown) {
      const cluster = states[start + at] + 1;
      if (spans.at(-1)?.cluster === cluster) spans.at(-1)!.to++;
      else spans.push({ from: at + 0.5, to: at + 1.5, cluster });
    }
    const points = pointsOf(
      axis,
      shown.map((at) => start + at),
      (step) => step - start + 1,
      (value) => value + Number(coded),
    );
    return { title: grouped ? sequence : undefined, curves: [], points, spans };
  });
  const limit = ` At most the first ${counted(SHOWN_STEPS, 'step')} of the first ${SEQUENCES} sequences are shown.`;
  return {
    id: 'timeline',
    title: 'Timeline',
    caption: `The values of ${name}, shaded by each step's most probable state.${arrowNote(...panels.map(({ points }) => points!))}${cut ? limit : ''}`,
    chart: {
      type: 'curves',
      xLabel: 'step',
      yLabel: coded ? `${name} (level number)` : axis.label,
      yScale: axis.scale,
      panels,
    },
    wide: true,
  };
}

/** For the first numeric column, if there is one. */
function forecastFigures(result: Segmentation): Figure[] {
  const { rows, groups, grouped } = result.run.data;
  const [column] = modelColumns(result.run.data);
  const { name, type, exposure } = column;
  if (type === 'category') return [];
  const sequences = groups.slice(0, SEQUENCES);
  const forecasts = sequences.map((sequence) =>
    result.forecast({ sequences: [sequence] }).map(({ expected }) => expected[0]),
  );
  const positives = forecasts
    .flat()
    .flatMap(({ lower, value, upper }) => [lower!, value, upper!].filter((end) => end > 0));
  const axis = new Axis(result.run.data, name, Math.min(...positives));
  const panels = sequences.map((sequence, group): CurvePanel => {
    const [start, end] = rows.groupStart.subarray(group, group + 2);
    const last = range(Math.min(end - start, STEPS_BEFORE_FORECAST)).map((back) => end - 1 - back);
    const coming = forecasts[group];
    const curve = {
      x: coming.map((_, i) => i + 1),
      y: coming.map(({ value }) => axis.place(value)),
      lower: coming.map(({ lower }) => axis.place(lower!)),
      upper: coming.map(({ upper }) => axis.place(upper!)),
    };
    const points = pointsOf(
      axis,
      last,
      (step) => step + 1 - end,
      (value, step) => value / (exposure?.[step] ?? 1),
    );
    return { title: grouped ? sequence : undefined, curves: [curve], points };
  });
  const yLabel = exposure ? `${name} per unit of exposure` : axis.label;
  const caption = `The last values of ${name}, then their expected course, with 95% intervals for single values.${arrowNote(...panels.map(({ points }) => points!))}`;
  const chart = { type: 'curves', xLabel: 'steps after the last', yLabel, yScale: axis.scale, panels } as const;
  return [{ id: 'forecast', title: 'Forecast', caption, chart, wide: true }];
}

function transitionsFigure(values: number[][]): Figure {
  const states = values.map((_, state) => state + 1);
  return {
    id: 'transitions',
    title: 'Transitions',
    caption: 'The chance of each state at the next step.',
    chart: { type: 'heatmap', xLabel: 'next state', yLabel: 'state', columns: states, rows: states, values },
  };
}

const listRegimes = (regimes: Regime[], steps: number, transformed: boolean): TextTable => ({
  title: 'States',
  caption: `Dwell is the expected length of a stay, with its 95% interval. The rest are means, rates or probabilities${transformed ? ', and medians for transformed columns' : ''}.`,
  header: ['State', 'Share', 'Dwell', ...regimes[0].expected.slice(0, SHOWN_VALUES).map(expectationName)],
  rows: regimes.map(({ state, share, dwell, expected }) => [
    state,
    formatShare(share),
    `${formatDwell(dwell.median, steps)} (${formatDwell(dwell.lower, steps)} to ${formatDwell(dwell.upper, steps)})`,
    ...expected.slice(0, SHOWN_VALUES).map(({ value }) => formatValue(value)),
  ]),
});

function listCoefficients(regimes: Regime[], transformed: boolean): TextTable[] {
  const rows = regimes.flatMap(({ state, coefficients = [] }) =>
    coefficients.map((own) => [
      state,
      coefficientName(own),
      formatValue(own.mean),
      `${formatValue(own.lower)} to ${formatValue(own.upper)}`,
    ]),
  );
  if (!rows.length) return [];
  const caption =
    'The change in a column for one step of time, or for one unit of an earlier value.' +
    (transformed ? ' Transformed columns are on their transformed scale.' : '') +
    (rows.length > SHOWN_COEFFICIENTS ? ` These are the first ${SHOWN_COEFFICIENTS}; coefficients.csv has all.` : '');
  const header = ['State', 'Coefficient', 'Mean', '95% interval'];
  return [{ title: 'Trend and lags', caption, header, rows: rows.slice(0, SHOWN_COEFFICIENTS) }];
}

export function segmentFindings(result: Segmentation, { quick }: FindingsOptions = {}): Findings {
  const { run } = result;
  const model = ['Sticky HDP-HMM', ...describeReading(run.data, quotedName)].join(' · ');
  const { count } = run.data.rows;
  const path = quick ? reportPath(run, QUICK_BUDGET) : pathOf(run);
  if (!path)
    return { model, headline: `No draws yet for ${counted(count, 'step')}`, sentences: [], figures: [], tables: [] };

  const [main, occupied] = ['mainStates', 'clusters'].map((trace) => lawOf(result.trace(trace).flat()));
  const headline = `${counted(path.sizes.length, 'state')} in ${counted(count, 'step')}`;
  const sentences = [
    `States with over ${formatShare(MAIN_SHARE)} of the steps: ${describeLaw(main)}. Counting tiny ones too: ${describeLaw(occupied)}.`,
  ];
  if (run.data.weights) sentences.push(PSEUDO_POSTERIOR);
  const figures = [timelineFigure(run, path), clusterCountFigure(result, 'states')];
  if (!quick) {
    sentences.push(`The most probable state changes ${counted(result.changePoints().length, 'time')}.`);
    figures.push(transitionsFigure(result.transitions()), ...forecastFigures(result));
  }
  const members = Math.min(MEMBERS, count);
  const membership = range(members).map((i) => path.states[Math.floor((i * count) / members)] + 1);
  const regimes = regimesOf(run, path);
  const transformed = modelColumns(run.data).some(({ transform }) => transform);
  const tables = [listRegimes(regimes, count, transformed), ...listCoefficients(regimes, transformed)];
  return { model, headline, sentences, figures, tables, membership };
}
