/** The posterior of a mixture: what `fit` returns. docs/results.md gives the methods behind its answers. */
import type * as Answers from './types.js';
import { eachWithIds, readIds } from '../../../data/ids.js';
import type { MixtureInput, OutputTable } from '../../../data/types.js';
import { type Mixing, worstOf } from '../../../engine/diagnostics.js';
import { covariatesOf } from '../../../families/columns.js';
import { describeReading } from '../../../families/describe.js';
import { encodeLike } from '../../../families/prepare.js';
import { hasEffects } from '../../../families/spec.js';
import { sum } from '../../../math/arrays.js';
import { type AnswerCheck, answerCheck } from '../../../results/advice.js';
import { spreadDraws } from '../../../results/draws.js';
import { describeLaw, type Law, lawOf } from '../../../results/estimate.js';
import { RunResult } from '../../../results/result.js';
import { counted } from '../../../words.js';
import { Cut } from './populations/cut.js';
import { growTree } from './populations/grow.js';
import { describeCut } from './populations/describe.js';
import { chooseSets, type GroupLabels, shareDifferences } from './populations/difference.js';
import { describePopulations } from './populations/populations.js';
import { populationTables } from './populations/tables.js';
import type { PopulationOptions, Populations, ShareDifference } from './populations/types.js';
import type { MixtureRun } from '../types.js';
import { clusterCounts, countAbove, slotSizes } from './cluster-counts.js';
import { criteria } from './criteria.js';
import { marginals, quantiles } from './density.js';
import { describeCoefficients, describePartition, describeWeights, shortName } from './describe.js';
import { Fitted, MOST_GROUPS } from './fitted.js';
import { coefficients, functional } from './functional.js';
import { withHints } from './hints.js';
import { densityMixing, MAIN_SHARE, mainClusterMixing, shareMixing } from './mixing.js';
import { describeNesting, type NestedShare, nestedShares, nestedSharesTable } from './nesting.js';
import { checkOptions } from './options.js';
import { pairDensity, regression } from './pairs.js';
import { emptyPartition, estimatePartition, type NumberedEstimate } from './partition.js';
import { predict } from './predict.js';
import { clusterShifts, commonShifts, describeShifts, shiftsTable } from './shifts.js';
import { similarity } from './similarity.js';
import {
  clusterCountsTable,
  clustersTable,
  coefficientsTable,
  criteriaTable,
  densityTable,
  parametersTable,
  sharesTable,
} from './tables.js';

/** What the files and the printed summary of a run depend on. */
type ResultChoices = Pick<PopulationOptions, 'loss' | 'populations'>;

const SUMMARY_SHARES = [MAIN_SHARE, 0.001];

/** The options, but for `rows`, on which a point estimate and its populations depend. */
const keyOf = ({ loss = 'vi', draws, level, searchRows, starts, populations }: PopulationOptions): string =>
  [loss, draws, level, searchRows, starts, populations].join();

/** Answers are deterministic given the run. The costly ones are kept, so treat them as read-only. */
export class Posterior extends RunResult<MixtureRun> {
  readonly #answers = new Map<string, unknown>();
  #lastLook?: { key: string; point: NumberedEstimate };

  #kept<Answer>(key: string, compute: () => Answer): Answer {
    if (!this.#answers.has(key)) this.#answers.set(key, compute());
    return this.#answers.get(key) as Answer;
  }

  #fitted(needsDrawsFor?: string): Fitted {
    const fitted = this.#kept('fitted', () => new Fitted(this.run));
    if (needsDrawsFor) fitted.requireDraws(needsDrawsFor);
    return fitted;
  }

  #estimate(options: Answers.PartitionOptions): NumberedEstimate {
    const compute = (): NumberedEstimate => estimatePartition(this.#fitted(), options);
    if (!options.rows) return this.#keptFor('partition', options, compute);
    // A live view asks for the clusters and the populations of the same rows, one after the other.
    const key = `${keyOf(options)} ${Array.from(options.rows).join()}`;
    if (this.#lastLook?.key !== key) this.#lastLook = { key, point: compute() };
    return this.#lastLook.point;
  }

  /** `kind` names an answer that rests on these options. Quick looks at some rows are not kept. */
  #keptFor<Answer>(kind: string, options: PopulationOptions, compute: () => Answer): Answer {
    return options.rows ? compute() : this.#kept(`${kind} ${keyOf(options)}`, compute);
  }

  #cut(options: PopulationOptions): Cut {
    const { populations = this.run.spec.populations ?? 'auto', ...partition } = options;
    return this.#keptFor('cut', { ...partition, populations }, () => {
      const grown = this.#keptFor('tree', partition, () => growTree(this.#fitted(), this.#estimate(partition)));
      return new Cut(grown, populations);
    });
  }

  #clustersAbove(): Record<string, Law> {
    return this.#kept('clustersAbove', () => {
      const sizes = spreadDraws(this.run).map(slotSizes);
      return Object.fromEntries(SUMMARY_SHARES.map((share) => [share, lawOf(sizes.map((s) => countAbove(s, share)))]));
    });
  }

  protected rowCount(): number {
    return this.#kept('rows', () => this.run.data.rowOf.reduce((count, row) => count + Number(row >= 0), 0));
  }

  /** How well the chains agree about the columns' densities. It costs far less than the other checks. */
  densityMixing(): Mixing {
    return this.#kept('densityMixing', () => densityMixing(this.run, this.#fitted('diagnostics')));
  }

  /** How well the chains agree about the shares of each population. */
  shareMixing({ loss, populations = this.run.spec.populations ?? 'auto' }: ResultChoices = {}): Mixing[] {
    checkOptions('populations', { loss, populations });
    if (!this.#fitted().draws.length) return [];
    return this.#keptFor('shareMixing', { loss, populations }, () =>
      shareMixing(this.run, this.#cut({ loss, populations })),
    );
  }

  /** They rest on the automatic cut. The number of main clusters leads unless populations join some of them. */
  override answerChecks(): Record<string, AnswerCheck> {
    if (!this.#fitted().draws.length) return {};
    const cut = this.#cut({ populations: 'auto' });
    const shares = cut.branches.map((branch) => cut.clusterShares(branch));
    const main = this.shareMixing({ populations: 'auto' }).filter((_, k) => sum(shares[k]) > MAIN_SHARE);
    const clustersLead = shares.every((own) => own.filter((share) => share > MAIN_SHARE).length <= 1);
    const mainClusters = this.#kept('mainClusterMixing', () => mainClusterMixing(this.run));
    return {
      ...(shares.length > 1 && { populationShares: answerCheck("the populations' shares", worstOf(main)) }),
      densities: answerCheck('the densities', this.densityMixing()),
      mainClusters: answerCheck('the number of main clusters', mainClusters, clustersLead),
      clusters: answerCheck('the number of clusters', worstOf([this.diagnostics().clusters]), false),
    };
  }

  override warnings(): string[] {
    const { length } = this.run.data.groups;
    const capped = `density.csv covers the ${MOST_GROUPS} largest of the ${counted(length, 'group')}. Ask for the density of others by name.`;
    const hinted = this.#kept('warnings', () => withHints(this.run, this.#fitted(), super.warnings()));
    return [...hinted, ...(length > MOST_GROUPS ? [capped] : [])];
  }

  /** The content of `summary.json`. */
  override summary({ loss, populations }: ResultChoices = {}): Answers.MixtureSummary {
    const { rowOf, groups, weights } = this.run.data;
    const rowsLeftOut = rowOf.length - this.rowCount();
    return {
      ...super.summary(),
      rowsLeftOut,
      groups: groups.length,
      populations: this.#fitted().draws.length && this.#cut({ loss, populations }).branches.length,
      clustersAbove: this.#clustersAbove(),
      ...(weights && { pseudoPosterior: true }),
    };
  }

  /** The clustering of least posterior expected loss. Without draws it has no clusters. */
  partition(options: Answers.PartitionOptions = {}): Answers.Partition {
    checkOptions('partition', options);
    return this.#fitted().draws.length ? this.#estimate(options).partition : emptyPartition(this.#fitted(), options);
  }

  /** The bodies of data that the clusters form. No real population is exactly normal, so on many rows each takes several. */
  populations(options: PopulationOptions = {}): Populations {
    checkOptions('populations', options);
    if (!this.#fitted().draws.length) {
      const { labels, probability, groups } = emptyPartition(this.#fitted(), options);
      return { labels, probability, populations: [], tree: [], groups };
    }
    return this.#keptFor('populations', options, () => describePopulations(this.#cut(options), options));
  }

  /** Each population's mean share in the `first` groups, less that in the `second`, which by default are all the others. */
  shareDifferences(
    first: GroupLabels,
    second?: GroupLabels,
    options: Omit<PopulationOptions, 'rows'> = {},
  ): ShareDifference[] {
    checkOptions('shareDifferences', { first, second });
    checkOptions('populations', options);
    const sets = chooseSets(this.#fitted('differences'), first, second);
    const { level, ...rest } = options;
    return shareDifferences(this.#cut(rest), sets, level);
  }

  /** With nested groups: each population's weight in each unit above them, such as a centre. Otherwise empty. */
  nestedShares(options: Omit<PopulationOptions, 'rows'> = {}): NestedShare[] {
    checkOptions('populations', options);
    const { level, ...rest } = options;
    return this.run.data.nesting && this.#fitted().draws.length ? nestedShares(this.#cut(rest), level) : [];
  }

  /** The law of the number of clusters with more than `share` of the rows: overall, per group, and shared. */
  clusterCounts(share = 0): Answers.ClusterCounts {
    checkOptions('clusterCounts', { share });
    return this.#kept(`clusterCounts ${share}`, () => clusterCounts(this.#fitted(), share));
  }

  /** The probability that two rows share a cluster, for up to 5,000 input rows, counted from 0. */
  similarity(rows?: ArrayLike<number>, options: Pick<Answers.DrawOptions, 'draws'> = {}): Answers.Similarity {
    checkOptions('similarity', { ...options, rows });
    return similarity(this.#fitted('a similarity matrix'), rows, options.draws);
  }

  /** Each column's density in each group, with pointwise credible bands. Without draws the list is empty. */
  density(options: Answers.DensityOptions = {}): Answers.Marginal[] {
    checkOptions('density', options);
    const compute = (): Answers.Marginal[] => marginals(this.#fitted(), 'density', options);
    return Object.keys(options).length ? compute() : this.#kept('density', compute);
  }

  /** As `density`, for the distribution function. */
  cdf(options: Answers.DensityOptions = {}): Answers.Marginal[] {
    checkOptions('density', options);
    return marginals(this.#fitted(), 'cdf', options);
  }

  /** The posterior of each numeric column's quantiles in each group. */
  quantiles(
    probabilities: readonly number[] = [0.25, 0.5, 0.75],
    options: Answers.ColumnOptions = {},
  ): Answers.Quantiles[] {
    checkOptions('quantiles', { ...options, probabilities });
    return quantiles(this.#fitted(), probabilities, options);
  }

  /** The joint density of two continuous columns. */
  pairDensity(first: string, second: string, options: Answers.PairOptions = {}): Answers.PairDensity {
    checkOptions('pairDensity', options);
    return pairDensity(this.#fitted('a density'), first, second, options);
  }

  /** The mean of one column, or the median of a transformed one, along another. Columns that are not `given` are integrated out. */
  regression(response: string, predictor: string, options: Answers.RegressionOptions = {}): Answers.Regression {
    checkOptions('regression', options);
    return regression(this.#fitted('a regression'), response, predictor, options);
  }

  /** The posterior of any function of the weights and atoms, by default in every group and over every stored draw. */
  functional(f: Answers.Functional, options: Answers.GroupOptions = {}): Answers.FunctionalEstimate[] {
    checkOptions('functional', options);
    return functional(this.#fitted('a functional'), f, options);
  }

  /** Repeated measures: each covariate's coefficient in each group. Empty for other kernels. */
  coefficients(options: Answers.DrawOptions = {}): Answers.CoefficientEstimate[] {
    checkOptions('coefficients', options);
    return coefficients(this.#fitted(), options);
  }

  /** With group effects: each group's common shift, and then its whole shift in each cluster of the point estimate. Otherwise empty. */
  shifts(options: Answers.ShiftOptions = {}): Answers.Shift[] {
    checkOptions('shifts', options);
    const { common: commonOnly, ...partition } = options;
    const common = this.#kept(`shifts ${options.level}`, () => commonShifts(this.#fitted(), options.level));
    if (commonOnly || !common.length) return common;
    return [...common, ...clusterShifts(this.#fitted(), this.#estimate(partition), options.level)];
  }

  /** Cluster probabilities and log predictive densities of new rows, in known or new groups. */
  predict(input: MixtureInput, options: Answers.PredictOptions = {}): Answers.Prediction {
    checkOptions('predict', options);
    this.#fitted('predictions');
    const warnings: string[] = [];
    const fresh = encodeLike(input, this.run.data, (warning) => warnings.push(warning));
    const named = readIds(input, fresh.rowOf.length);
    const cut = this.#cut({ ...options.partition, populations: options.populations });
    return { ...predict(cut, fresh, options.draws), ...named, warnings };
  }

  /** WAIC and LPML, to compare models of the same data. */
  criteria(options: Answers.CriteriaOptions = {}): Answers.Criteria {
    checkOptions('criteria', options);
    return this.#kept(`criteria ${options.draws} ${options.rows}`, () =>
      criteria(this.#fitted('WAIC or LPML'), options),
    );
  }

  protected override findings(): string[] {
    const { data, spec } = this.run;
    const groups = data.grouped ? ` in ${counted(data.groups.length, 'group')}${describeNesting(data)}` : '';
    const repeats = data.rows.count > this.rowCount() ? ` (${counted(data.rows.count, 'observation')})` : '';
    const reading = describeReading(data, shortName)
      .map((phrase) => `; ${phrase}`)
      .join('');
    const lines = [
      `Model: ${spec.prior.type} prior, ${spec.kernel.type} kernel${hasEffects(spec.kernel) ? ' with group effects' : ''}, ${counted(this.rowCount(), 'row')}${repeats}${groups}${reading}.`,
      ...describeWeights(data),
    ];
    const law = lawOf(this.trace('clusters').flat());
    if (!Object.keys(law).length) return lines;
    lines.push(`Clusters, counting even those of one row: ${describeLaw(law)}.`);
    const share = SUMMARY_SHARES[data.rows.count < 100_000 ? 0 : 1];
    if (share * data.rows.count >= 1)
      lines.push(`Clusters with over ${100 * share}% of the rows: ${describeLaw(this.#clustersAbove()[share])}.`);
    return lines;
  }

  override describe({ loss, populations }: ResultChoices = {}): string[] {
    const partition = this.partition({ loss });
    if (!partition.clusters.length) return super.describe();
    const { data, spec } = this.run;
    const [model, ...counts] = this.findings();
    return [
      model,
      ...describeCut(this.populations({ loss, populations }), partition, populations ?? spec.populations),
      ...counts,
      ...describePartition(data, partition),
      ...describeCoefficients(this.coefficients()),
      ...describeShifts(this.shifts({ common: true })),
      ...this.describeSampling(),
    ];
  }

  override tables({ loss, populations }: ResultChoices = {}): Record<string, () => OutputTable> {
    const { data } = this.run;
    const options = { loss };
    const tables = {
      ...super.tables(),
      ...populationTables(
        data,
        () => this.populations({ loss, populations }),
        () => this.shareMixing({ loss, populations }),
      ),
      ...(data.nesting && { 'nested-shares.csv': () => nestedSharesTable(this.nestedShares({ loss, populations })) }),
      'clusters.csv': () => clustersTable(data, this.partition(options)),
      'density.csv': () => densityTable(this.density()),
      'parameters.csv': () => parametersTable(this.partition(options)),
      'shares.csv': () => sharesTable(this.partition(options)),
      'cluster-counts.csv': () => clusterCountsTable(this.clusterCounts()),
      'criteria.csv': () => criteriaTable(this.#fitted().draws.length ? this.criteria() : null),
      ...(covariatesOf(data).length > 0 && { 'coefficients.csv': () => coefficientsTable(this.coefficients()) }),
      ...(hasEffects(this.run.spec.kernel) && { 'shifts.csv': () => shiftsTable(this.shifts(options)) }),
    };
    return eachWithIds(tables, data.ids);
  }
}
