/** The posterior of a regression on six rows, from the model as docs/regress.md states it. It shares no code with the analysis. */
import { mean, range, sum, variance } from '../../src/math/arrays.js';
import { kernelEvidence, partitionPrior, rising, setPartitions } from '../support/enumerate.js';
import { regression } from '../support/regression-evidence.js';

export const BASE = { mean: 0.5, kappa: 0.5, shape: 3, scale: 1 };
export const SPREAD = 0.8;
export const SIMILARITY = { width: 0.6, concentration: 0.7 };
const FITTED = 6;

/** On the model's scale: a value, or the ends of what is known of it. */
export type Cell = number | [low: number, high: number];

/** Midpoints and their weights. An open side is drawn in by x / (1 − x). */
function nodes(cell: Cell, count = 48): [value: number, weight: number][] {
  if (typeof cell === 'number') return [[cell, 1]];
  const [low, high] = cell;
  return range(count).map((i) => {
    const u = (i + 0.5) / count;
    if (Number.isFinite(high - low)) return [low + u * (high - low), (high - low) / count];
    return [high === Infinity ? low + u / (1 - u) : high - u / (1 - u), 1 / (1 - u) ** 2 / count];
  });
}

/** Rows after the sixth are new ones, which have no say in the centres and units. */
export interface Rows {
  y: Cell[];
  x: number[];
  /** 0 or 1. */
  label?: number[];
}

const unitOf = (x: number[]) => Math.sqrt(variance(x.slice(0, FITTED)));
const centreOf = (x: number[]) => mean(x.slice(0, FITTED));

/** The evidence of a cluster's outcomes, where the slope of x scatters by `spread` about `slope`. */
export function outcomeEvidence({ y, x, label }: Rows, slope = 0, spread = SPREAD) {
  const covariates = [{ values: x, centre: centreOf(x), scale: unitOf(x) / spread }];
  if (label) covariates.push({ values: label, centre: centreOf(label), scale: 0.5 / SPREAD });
  const weights = y.map(() => 1);
  return (rows: number[]): number => {
    const residuals = y.map(() => 0);
    const density = regression([covariates])([residuals], BASE, rows);
    const integrate = ([row, ...rest]: number[]): number =>
      row === undefined
        ? density(weights)
        : sum(
            nodes(y[row]).map(([value, weight]) => {
              residuals[row] = value - slope * (x[row] - centreOf(x));
              return weight * integrate(rest);
            }),
          );
    return integrate(rows);
  };
}

/** The similarity function g of Müller's Section 6.4.1. */
export function similarityOf({ x, label }: Rows) {
  const { width, concentration } = SIMILARITY;
  const base = { mean: centreOf(x), kappa: width ** 2, shape: 2, scale: 2 * (width * unitOf(x)) ** 2 };
  const logNumbers = kernelEvidence(x, { type: 'normal', base });
  return (rows: number[]): number => {
    const ones = sum(rows.map((row) => label![row]));
    const labels = rising(concentration, ones) * rising(concentration, rows.length - ones);
    return (Math.exp(logNumbers(rows)) * labels) / rising(2 * concentration, rows.length);
  };
}

function memoised(evidence: (rows: number[]) => number) {
  const known = new Map<string, number>();
  return (rows: number[]) => known.get(rows.join()) ?? known.set(rows.join(), evidence(rows)).get(rows.join())!;
}

/** The log evidence of a partition, with the common slope and the spread integrated out over their priors. */
export function learntEvidence(rows: Rows, common: number) {
  const slopeSd = (common * unitOf(rows.y as number[])) / unitOf(rows.x);
  const grid = nodes([-5, 5], 40).flatMap(([z, width]) =>
    // The log of a standard exponential, by which 1 / spread² is multiplied.
    nodes([-9, 3], 24).map(([log, height]) => ({
      weight: width * height * Math.exp(-(z * z) / 2 + log - Math.exp(log)),
      evidence: memoised(outcomeEvidence(rows, z * slopeSd, SPREAD * Math.exp(-log / 2))),
    })),
  );
  return (clusters: number[][]) =>
    Math.log(sum(grid.map(({ weight, evidence }) => clusters.reduce((all, own) => all * evidence(own), weight))));
}

/** The probability of the outcomes of one sample under `ddp`. */
export function marginalLikelihood(rows: Rows, prior): number {
  const [evidence, priorOf] = [memoised(outcomeEvidence(rows)), partitionPrior(prior)];
  return sum(
    setPartitions(rows.y.length).map((labels) => {
      const clusters = range(Math.max(...labels) + 1).map((k) => range(labels.length).filter((i) => labels[i] === k));
      return clusters.reduce((all, own) => all * evidence(own), priorOf(clusters.map(({ length }) => [length])));
    }),
  );
}
