/**
 * What a page shows of a result. All of it is plain data, so a worker can compute it and a page can draw it. Whoever
 * makes a chart keeps it small (a few thousand marks), however large the data.
 */
import type { Column, Scale } from '../data/types.js';
import type { Equation } from '../words.js';

export type { Equation };

type Numbers = ArrayLike<number> & Iterable<number>;

/** An axis whose numbers are transformed values. Its ticks are labelled in the data's units. */
export interface AxisScale {
  transform: NonNullable<Scale['transform']>;
  /** A place below the other values that stands for 0, which has no logarithm. */
  zeroAt?: number;
}

export interface Points {
  x: Numbers;
  y: Numbers;
  /** −1 or 1 where a coordinate is only an upper or a lower bound. Such a point is an arrow, and not a dot. */
  xSides?: Numbers;
  ySides?: Numbers;
}

export interface Curve {
  x: Numbers;
  /** The line. Leave it out for a band alone. */
  y?: Numbers;
  lower?: Numbers;
  upper?: Numbers;
  /** Its entry in the legend. */
  name?: string;
  /** Gives it this cluster's colour. Clusters, topics and states count from 1. */
  cluster?: number;
  /** Draws it as context, in grey. */
  muted?: boolean;
  /** Draws it in the text's colour, which shows on any cluster's shading. */
  plain?: boolean;
}

export interface CurvePanel {
  title?: string;
  curves: Curve[];
  /** Bars, which are grey behind any curves. There is one more edge than there are heights. */
  histogram?: { edges: Numbers; heights: Numbers };
  /** Grey dots behind the curves. */
  points?: Points;
  /** Dashed lines with a few words, for what lies at or beyond one x and so has no bar. */
  notes?: { x: number; text: string }[];
  /** Stretches of x, shaded in their cluster's colour: a timeline. */
  spans?: { from: number; to: number; cluster: number }[];
}

/** Lines with bands, in panels above one another that share the x axis. */
export interface CurvesChart {
  type: 'curves';
  xLabel: string;
  yLabel: string;
  panels: CurvePanel[];
  /** Gives each panel its own y axis. */
  freeY?: boolean;
  /** The y axis covers at least this. */
  yRange?: [number, number];
  /** x holds whole numbers, so that curves are dots with intervals. */
  discrete?: boolean;
  /** Names the whole numbers 0, 1, … of the x axis. */
  xNames?: string[];
  /** The dates or times of the steps 1, 2, … of the x axis, which its ticks then show. */
  xTimes?: string[];
  logX?: boolean;
  logY?: boolean;
  xScale?: AxisScale;
  yScale?: AxisScale;
}

export interface ScatterChart extends Points {
  type: 'scatter';
  xLabel: string;
  yLabel: string;
  cluster: Numbers;
  /** The clusters only choose colours, and their numbers are not shown. */
  unnumbered?: boolean;
  /** Scales each dot's area. The mean should be about one. */
  weights?: Numbers;
  /** Rows whose cluster is in doubt, which are drawn hollow. */
  doubtful?: boolean[];
  /** The rows' names, which show under the pointer. */
  names?: string[];
  /** Closed curves in their cluster's colour. They are cut at the axes, and do not widen them. */
  outlines?: { cluster: number; x: Numbers; y: Numbers }[];
  xScale?: AxisScale;
  yScale?: AxisScale;
  /** Names the whole numbers 0, 1, … of the y axis. */
  yNames?: string[];
}

/** Shares from 0 to 1, at `values[row][column]`. */
export interface HeatmapChart {
  type: 'heatmap';
  xLabel: string;
  yLabel: string;
  /** A number stands for that cluster, and gets its colour. */
  columns: (string | number)[];
  rows: (string | number)[];
  values: Numbers[];
  /** Written under the columns, in place of their numbers. */
  columnNames?: string[];
  /** Makes the values scores about zero, and not shares. It holds the text of each cell. */
  texts?: string[][];
}

/** The probability that two rows share a cluster, at `values[row][row]`. */
export interface SimilarityChart {
  type: 'similarity';
  /** Each row's cluster. The rows of one cluster are adjacent. */
  cluster: number[];
  xLabel: string;
  values: Numbers[];
}

/** With K leaves, nodes 1 to K are the leaves, and node K + i is made by the i-th join. */
export interface TreeChart {
  type: 'tree';
  xLabel: string;
  yLabel: string;
  /** For each leaf, the cluster whose colour and number its branch has. */
  leaves: number[];
  joins: { first: number; second: number; height: number }[];
  /** Draws a line at this height. */
  cut?: number;
}

export interface Estimate {
  /** A number stands for that cluster, and gets its colour. */
  label: string | number;
  value: number;
  lower?: number;
  upper?: number;
}

/** Labelled values, one per line, in panels side by side that share a scale. */
export interface EstimatesChart {
  type: 'estimates';
  /** Bars start at zero. */
  mark: 'bar' | 'dot';
  xLabel: string;
  panels: { title?: string; cluster?: number; estimates: Estimate[] }[];
  /** Draws a line at this value. */
  reference?: number;
}

/** The law of a whole number, as value → probability. */
export interface LawChart {
  type: 'law';
  xLabel: string;
  posterior: Record<string, number>;
  prior?: Record<string, number>;
}

export interface TraceChart {
  type: 'trace';
  xLabel: string;
  yLabel: string;
  chains: { id: number; x: Numbers; y: Numbers }[];
}

export type Chart =
  CurvesChart | ScatterChart | HeatmapChart | EstimatesChart | LawChart | TraceChart | TreeChart | SimilarityChart;

export interface Figure {
  /** Unique on its page, of a–z, 0–9 and hyphens. It names the SVG file. */
  id: string;
  title: string;
  caption: string;
  chart: Chart;
  /** Takes the page's whole width instead of half. */
  wide?: boolean;
  /** Other views of the same thing, which a page offers in a menu. `names` has this figure's, and then theirs. */
  menu?: { label: string; names: string[]; others: Figure[] };
}

export interface TextTable {
  title: string;
  caption: string;
  header: string[];
  /** A number stands for that cluster, and gets its colour. Format every other value as text. */
  rows: (string | number)[][];
}

export interface Findings {
  /** The model, as in "HDP mixture". */
  model: string;
  /** The main finding, as in "3 clusters in 342 rows". */
  headline: string;
  /** A few sentences that support it. */
  sentences: string[];
  figures: Figure[];
  /** The first lists the clusters, and stands above the figures. */
  tables: TextTable[];
  /** The model, from the data up to the prior. */
  equations?: Equation[];
  /** The data's file. */
  source?: string;
  /** The clusters of a sample of items that is the same throughout a run. A live page keeps colours steady by it. */
  membership?: Numbers;
}

export interface FindingsOptions {
  /** For a live view: rougher answers, in about a tenth of a second at any size. */
  quick?: boolean;
  /** What a mixture's point estimate minimises. */
  loss?: 'vi' | 'binder';
  /** Where its tree of clusters is cut. */
  populations?: number | 'auto';
  /** The name of the data's file, for the top of the page. */
  source?: string;
  /** The two numeric columns of a mixture's first scatter. */
  axes?: string[];
  /** Labels to compare a mixture's clusters with, as `{ species }`, in place of those of the fit's input. */
  known?: Column | Record<string, Column>;
}
