/** What a page shows of a segmentation. */
import { isObserved } from '../../data/subset.js';
import { modelColumns } from '../../families/columns.js';
import { range } from '../../math/arrays.js';
import { formatShare } from '../../plots/text.js';
import type { CurvePanel, Figure, Findings, FindingsOptions, TextTable } from '../../plots/types.js';
import { clusterCountFigure } from '../../results/common.js';
import { describeLaw, lawOf } from '../../results/estimate.js';
import { counted } from '../../words.js';
import { type ReportedPath, reportPath } from './estimate.js';
import {
  expectationName,
  formatDwell,
  formatValue,
  pathOf,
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

function timelineFigure({ data }: SegmentRun, { states }: ReportedPath): Figure {
  const { rows, groups, grouped } = data;
  const [{ name, values, type }] = modelColumns(data);
  const [column, coded] = [values!, type === 'category'];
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
    const seen = shown.filter((at) => isObserved(column, start + at));
    const points = { x: seen.map((at) => at + 1), y: seen.map((at) => column[start + at] + Number(coded)) };
    return { title: grouped ? sequence : undefined, curves: [], points, spans };
  });
  const limit = ` At most the first ${counted(SHOWN_STEPS, 'step')} of the first ${SEQUENCES} sequences are shown.`;
  return {
    id: 'timeline',
    title: 'Timeline',
    caption: `The values of ${name}, shaded by each step's most probable state.${cut ? limit : ''}`,
    chart: { type: 'curves', xLabel: 'step', yLabel: coded ? `${name} (level number)` : name, panels },
    wide: true,
  };
}

/** For the first numeric column, if there is one. */
function forecastFigures(result: Segmentation): Figure[] {
  const { rows, groups, grouped } = result.run.data;
  const [{ name, values, type, exposure }] = modelColumns(result.run.data);
  if (type === 'category') return [];
  const column = values!;
  const panels = groups.slice(0, SEQUENCES).map((sequence, group): CurvePanel => {
    const [start, end] = rows.groupStart.subarray(group, group + 2);
    const seen = range(Math.min(end - start, STEPS_BEFORE_FORECAST))
      .map((back) => end - 1 - back)
      .filter((step) => !Number.isNaN(column[step]));
    const coming = result.forecast({ sequences: [sequence] }).map(({ expected }) => expected[0]);
    const curve = {
      x: coming.map((_, i) => i + 1),
      y: coming.map(({ value }) => value),
      lower: coming.map(({ lower }) => lower!),
      upper: coming.map(({ upper }) => upper!),
    };
    const points = {
      x: seen.map((step) => step + 1 - end),
      y: seen.map((step) => column[step] / (exposure?.[step] ?? 1)),
    };
    return { title: grouped ? sequence : undefined, curves: [curve], points };
  });
  const yLabel = exposure ? `${name} per unit of exposure` : name;
  const caption = `The last values of ${name}, then their expected course, with 95% intervals for single values.`;
  const chart = { type: 'curves', xLabel: 'steps after the last', yLabel, panels } as const;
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

const listRegimes = (regimes: Regime[], steps: number): TextTable => ({
  title: 'States',
  caption: 'Dwell is the expected length of a stay, with its 95% interval. The rest are means, rates or probabilities.',
  header: ['State', 'Share', 'Dwell', ...regimes[0].expected.slice(0, SHOWN_VALUES).map(expectationName)],
  rows: regimes.map(({ state, share, dwell, expected }) => [
    state,
    formatShare(share),
    `${formatDwell(dwell.median, steps)} (${formatDwell(dwell.lower, steps)} to ${formatDwell(dwell.upper, steps)})`,
    ...expected.slice(0, SHOWN_VALUES).map(({ value }) => formatValue(value)),
  ]),
});

export function segmentFindings(result: Segmentation, { quick }: FindingsOptions = {}): Findings {
  const { run } = result;
  const model = 'Sticky HDP-HMM';
  const { count } = run.data.rows;
  const path = quick ? reportPath(run, QUICK_BUDGET) : pathOf(run);
  if (!path)
    return { model, headline: `No draws yet for ${counted(count, 'step')}`, sentences: [], figures: [], tables: [] };

  const [main, occupied] = ['mainStates', 'clusters'].map((trace) => lawOf(result.trace(trace).flat()));
  const headline = `${counted(path.sizes.length, 'state')} in ${counted(count, 'step')}`;
  const sentences = [
    `States with over ${formatShare(MAIN_SHARE)} of the steps: ${describeLaw(main)}. Counting tiny ones too: ${describeLaw(occupied)}.`,
  ];
  const figures = [timelineFigure(run, path), clusterCountFigure(result, 'states')];
  if (!quick) {
    sentences.push(`The most probable state changes ${counted(result.changePoints().length, 'time')}.`);
    figures.push(transitionsFigure(result.transitions()), ...forecastFigures(result));
  }
  const members = Math.min(MEMBERS, count);
  const membership = range(members).map((i) => path.states[Math.floor((i * count) / members)] + 1);
  return { model, headline, sentences, figures, tables: [listRegimes(regimesOf(run, path), count)], membership };
}
