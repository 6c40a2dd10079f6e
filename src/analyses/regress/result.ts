/** The answers of a regression: the outcome's law at any covariates, contrasts between settings, and predictions. */
import { z } from 'zod';
import type { OutputTable } from '../../data/types.js';
import { quotedName } from '../../plots/text.js';
import { type AnswerCheck, answerCheck } from '../../results/advice.js';
import { affordable, hasDraws, mixingOver, requireDraws, spread, spreadDraws } from '../../results/draws.js';
import { estimate, type Estimate } from '../../results/estimate.js';
import { RunResult, type RunSummary } from '../../results/result.js';
import { finite, integer, numberWhere, parseOptions } from '../../spec/parse.js';
import type { MixtureDraw } from '../mixture/index.js';
import { comparisonsOf } from './comparisons.js';
import { lawAt, pointOf, type Setting, typicalPoint } from './conditional.js';
import { curveGrid, type CurveKind, curveOf, type OutcomeCurve } from './curves.js';
import { type Contrast, contrastOf, type Effect, effectsOf } from './effects.js';
import type { OutcomeLaw } from './law.js';
import { type OutcomePrediction, type OutcomePredictionOptions, predictOutcomes } from './predict.js';
import { describeEffects, describeRows, intervalText } from './sentences.js';
import { curvesTable, effectsTable } from './tables.js';
import type { RegressRows, RegressRun } from './types.js';

/** One number of the outcome's law. `survival` is the probability of a value above the one given. */
export type Quantity = 'mean' | 'median' | { quantile: number } | { survival: number };

export interface AnswerOptions {
  /** Of the intervals. The default is 0.95. */
  level?: number;
  /** The most stored draws to use. */
  draws?: number;
}

export interface OutcomeCurveOptions extends AnswerOptions {
  /** Values of the outcome. By default, times up to the last one, or else the likely values. */
  at?: number[];
  /** Subtracts the curve of this setting, draw by draw. */
  minus?: Setting;
}

const share = numberWhere('a number between 0 and 1', (value) => value > 0 && value < 1);
const values = z.array(finite, { error: 'a list of numbers' }).optional();
const answerSchema = z.strictObject({ level: share.optional(), draws: integer(1, 1e7).optional() });
const curveSchema = answerSchema.extend({ at: values, minus: z.custom<Setting>().optional() });
const predictSchema = answerSchema.extend({ times: values, newGroup: z.boolean().optional() });
const quantitySchema = z.union(
  [z.enum(['mean', 'median']), z.strictObject({ quantile: share }), z.strictObject({ survival: finite })],
  { error: '"mean", "median", { quantile } or { survival }' },
);

/** The most draws behind an answer by default, and behind each of the many curves of the files and the report. */
const DRAWS = { usual: 2000, curves: 500 };
/** Predictions take about this many draws for all different rows together, and no fewer than the least for each. */
const PREDICTION = { budget: 1e6, least: 50 };
/** The chains' agreement is judged at this many of the compared settings. */
const JUDGED_SETTINGS = 8;

function measure(given: Quantity): (law: OutcomeLaw) => number {
  const { quantity } = parseOptions(z.object({ quantity: quantitySchema }), { quantity: given });
  if (quantity === 'mean') return (law) => law.mean();
  if (quantity === 'median') return (law) => law.quantile(0.5);
  return (law) => ('quantile' in quantity ? law.quantile(quantity.quantile) : law.survival(quantity.survival));
}

export class RegressionPosterior extends RunResult<RegressRun> {
  #checks?: Record<string, AnswerCheck>;
  #effects?: Effect[];

  /** A mean, a quantile or a survival probability of the outcome at a setting. */
  estimate(quantity: Quantity, setting: Setting = {}, options: AnswerOptions = {}): Estimate {
    const { level, draws } = parseOptions(answerSchema, options);
    return estimate(this.laws(setting, draws).map(measure(quantity)), level);
  }

  /** The quantity at `to` less that at `from`, such as the difference in median survival. */
  contrast(quantity: Quantity, from: Setting, to: Setting, options: AnswerOptions = {}): Contrast {
    const { level, draws } = parseOptions(answerSchema, options);
    const [before, after] = [from, to].map((setting) => this.laws(setting, draws).map(measure(quantity)));
    const changes = after.map((value, draw) => value - before[draw]);
    return contrastOf(changes, level);
  }

  density(setting?: Setting, options?: OutcomeCurveOptions): OutcomeCurve {
    return this.curve('density', setting, options);
  }

  /** The probability of an outcome above each value. */
  survival(setting?: Setting, options?: OutcomeCurveOptions): OutcomeCurve {
    return this.curve('survival', setting, options);
  }

  hazard(setting?: Setting, options?: OutcomeCurveOptions): OutcomeCurve {
    return this.curve('hazard', setting, options);
  }

  /** Each covariate's effects with the others at typical values: between its quartiles, or against its first label. */
  effects(options: AnswerOptions = {}): Effect[] {
    const { level, draws } = parseOptions(answerSchema, options);
    if (level ?? draws) return effectsOf(this.run, this.needDraws(draws), level);
    return (this.#effects ??= effectsOf(this.run, this.needDraws()));
  }

  /** The law of a new outcome for each row. Many different rows get fewer draws each, unless `draws` is given. */
  predict(rows: RegressRows, options: OutcomePredictionOptions & AnswerOptions = {}): OutcomePrediction {
    const { draws, ...rest } = parseOptions(predictSchema, options);
    const drawsFor = (count: number): MixtureDraw[] =>
      this.needDraws(draws ?? affordable(PREDICTION.budget, count, PREDICTION.least, DRAWS.usual));
    return predictOutcomes(this.run, rows, drawsFor, rest);
  }

  /** The distributions are judged by their quartiles at typical covariates, and the effects by the changes in the median. */
  override answerChecks(): Record<string, AnswerCheck> {
    if (this.#checks) return this.#checks;
    const { run } = this;
    if (!run.chains.every(({ draws }) => draws.length)) return {};
    const typical = lawAt(run, typicalPoint(run.data));
    const pairs = comparisonsOf(run.data).map(({ settings }) =>
      settings.slice(0, 2).map((own) => lawAt(run, own.point)),
    );
    const judged = spread(pairs, JUDGED_SETTINGS);
    const quartiles = (draw: MixtureDraw): number[] => [0.25, 0.5, 0.75].map((own) => typical(draw).quantile(own));
    const changes = (draw: MixtureDraw): number[] =>
      judged.map(([from, to]) => to(draw).quantile(0.5) - from(draw).quantile(0.5));
    return (this.#checks = {
      distribution: answerCheck('the distribution', mixingOver(run, DRAWS.usual, quartiles)),
      effects: answerCheck('the effects', mixingOver(run, DRAWS.usual, changes)),
    });
  }

  override warnings(): string[] {
    const { censored, most } = this.run.data.outcome;
    const isBeyond = censored.right > 0 && hasDraws(this.run) && this.estimate('median').median > most;
    const advice = `At typical covariates the median lies beyond the last value, ${most}, so medians are extrapolated. Compare survival probabilities instead.`;
    return [...super.warnings(), ...(isBeyond ? [advice] : [])];
  }

  override summary(): RunSummary<RegressRun> & Pick<RegressRun['data']['outcome'], 'censored'> & { effects: Effect[] } {
    const { censored } = this.run.data.outcome;
    return { ...super.summary(), censored, effects: hasDraws(this.run) ? this.effects() : [] };
  }

  override tables(): Record<string, () => OutputTable> {
    if (!hasDraws(this.run)) return super.tables();
    return {
      ...super.tables(),
      'effects.csv': () => effectsTable(this.effects()),
      'curves.csv': () => curvesTable(this.run, this.needDraws(DRAWS.curves)),
    };
  }

  /** The main findings, as sentences. */
  sentences(options?: AnswerOptions): string[] {
    if (!hasDraws(this.run)) return [describeRows(this.run.data)];
    return [
      describeRows(this.run.data),
      `At typical covariates, the median of ${quotedName(this.run.data.outcome.name)} is ${intervalText(this.estimate('median', {}, options))}.`,
      ...describeEffects(this.effects(options)),
    ];
  }

  protected rowCount(): number {
    return this.run.data.rows.count;
  }

  protected override findings(): string[] {
    return [...this.sentences(), ...super.findings()];
  }

  private curve(kind: CurveKind, setting: Setting = {}, options: OutcomeCurveOptions = {}): OutcomeCurve {
    const { at, minus, level, draws } = parseOptions(curveSchema, options);
    const [laws, others] = [this.laws(setting, draws), minus && this.laws(minus, draws)];
    return curveOf(kind, at ?? curveGrid(this.run, [...laws, ...(others ?? [])]), laws, others, level);
  }

  private laws(setting: Setting, draws?: number): OutcomeLaw[] {
    return this.needDraws(draws).map(lawAt(this.run, pointOf(this.run.data, setting)));
  }

  private needDraws(most = DRAWS.usual): MixtureDraw[] {
    requireDraws(this.run);
    return spreadDraws(this.run, most);
  }
}
