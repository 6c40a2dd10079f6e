/** Regression as an analysis of the engine, and the library function. */
import { analyse } from '../../engine/analyse.js';
import type { Analysis, Controls } from '../../engine/types.js';
import { InputError } from '../../errors.js';
import { createKernel } from '../../families/kernel.js';
import { isTrusted } from '../../results/advice.js';
import { parseOptions } from '../../spec/parse.js';
import {
  FEW_ROWS,
  mixtureAnalysis,
  type MixtureDraw,
  mixturePace,
  priorFor,
  resolveRates,
  storedDrawsFor,
} from '../mixture/index.js';
import { prepareRegressData } from './data.js';
import { asMixture, kernelOf } from './model.js';
import { RegressionPosterior } from './result.js';
import { DEFAULT_SIMILARITY, regressSchema, type RegressSpec, type RegressSpecOptions } from './spec.js';
import type { RegressData, RegressInput } from './types.js';

/** Microseconds of a sweep on the host beyond a mixture's: for the base, and for each regressor. */
const COST = { sweep: 200, regressor: 40 };

export const regressAnalysis: Analysis<
  RegressInput,
  RegressSpecOptions,
  RegressSpec,
  RegressData,
  unknown,
  MixtureDraw,
  RegressionPosterior
> = {
  kind: 'regress',
  prepare(input, options, warn) {
    const parsed = parseOptions(regressSchema, options);
    if (parsed.similarity && parsed.model !== 'ppmx')
      throw new InputError('The option similarity needs the model ppmx.');
    const { data, filled } = prepareRegressData(input, parsed, warn);
    const similarity = parsed.model === 'ppmx' && { similarity: parsed.similarity ?? { ...DEFAULT_SIMILARITY } };
    const model = { ...parsed, ...filled, ...similarity, prior: priorFor(parsed.prior, data) };
    const kernel = createKernel(kernelOf(model, data), data);
    const problem = { prior: model.prior, kernel, rows: data.rows.count, groups: data.groups.length };
    // Regressions have no matched moves, so where passes are cheap they get a split or a merge in every sweep.
    const { splitMerge = problem.rows <= FEW_ROWS ? 1 : undefined } = parsed;
    const rates = resolveRates({ ...parsed, splitMerge }, problem, warn);
    return { spec: { ...model, ...storedDrawsFor(options, parsed.chains), ...rates }, data };
  },
  open: (spec, data, context) => mixtureAnalysis.open(asMixture(spec, data), data, context),
  pace(spec, data) {
    const pace = mixturePace(asMixture(spec, data), data);
    return {
      ...pace,
      settleOnly: ['logLikelihood'],
      work: (state) => pace.work(state) + COST.sweep + COST.regressor * data.regressors.length,
      *answers(result) {
        // These come first, so that a run does not give up on a trace while its answers are still within reach.
        yield* Object.values(result.answerChecks());
        // The number of clusters mixes far more slowly than the answers, so on few rows the traces need only be trusted.
        if (data.rows.count <= FEW_ROWS) yield* Object.values(result.diagnostics()).filter((own) => !isTrusted(own));
      },
    };
  },
  conclude: (run) => new RegressionPosterior(run),
};

export type RegressOptions = RegressSpecOptions & Controls<RegressionPosterior>;

/** Samples the posterior of an outcome's whole distribution given covariates. The outcome may be censored. */
export const regress = (input: RegressInput, options: RegressOptions = {}): Promise<RegressionPosterior> =>
  analyse(regressAnalysis, input, options);
