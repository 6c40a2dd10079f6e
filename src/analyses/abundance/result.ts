/** The answers of an abundance run: which sequences differ from the reference, and by how much. */
import { indexOfName, listNames, quote } from '../../data/columns.js';
import type { OutputTable } from '../../data/types.js';
import { worstOf } from '../../engine/diagnostics.js';
import type { Run } from '../../engine/types.js';
import { range, sum } from '../../math/arrays.js';
import { type AnswerCheck, answerCheck } from '../../results/advice.js';
import { AnalysisResult, type AnalysisSummary } from '../../results/analysis-result.js';
import { hasDraws, requireDraws } from '../../results/draws.js';
import { bandOf, DEFAULT_LEVEL } from '../../results/estimate.js';
import { numberWhere, parseOptions } from '../../spec/parse.js';
import { counted } from '../../words.js';
import { callsAt } from './calls.js';
import { poissonHints } from './hints.js';
import { relativeSizes } from './library-sizes.js';
import type { AbundanceDraw } from './model.js';
import { type AbundanceState, addToTally, emptyTally, type Tally } from './sampler.js';
import { abundanceSchema, type AbundanceSpec, type CountTable } from './spec.js';

export type AbundanceRun = Run<AbundanceSpec, CountTable, AbundanceState, AbundanceDraw>;

/** One condition against the reference, with an entry for each sequence, in the input's order. */
export interface Differences {
  id: string[];
  /** That the sequence differs. */
  probability: number[];
  /** The posterior mean, in which no difference counts as 0. */
  log2Fold: number[];
  /** A credible interval of the log₂ fold change, widened if need be to hold the mean. */
  lower: number[];
  upper: number[];
  /** 1 or 0. */
  called: number[];
}

export interface DifferenceOptions {
  /** The default is the first after the reference. */
  condition?: string;
  /** The default is the run's. */
  fdr?: number;
  level?: number;
}

/** What one condition's calls come to. */
export interface Comparison {
  condition: string;
  called: number;
  up: number;
  down: number;
  /** Among the calls. */
  expectedFalse: number;
  /** Among all sequences, called or not. */
  expectedDiffering: number;
}

const querySchema = abundanceSchema.pick({ fdr: true }).extend({
  level: numberWhere('a number above 0 and below 1', (value) => value > 0 && value < 1),
});

/** Chains whose probabilities for a sequence are further apart than this have not mixed there. */
const WIDEST_GAP = 0.5;

export const percent = (share: number): string => `${Number((100 * share).toPrecision(3))}%`;

export class AbundancePosterior extends AnalysisResult<AbundanceRun> {
  readonly #means = new Map<number, Record<'probability' | 'log2Fold', Float64Array>>();

  /** The reference is first. */
  get conditions(): string[] {
    return this.run.data.conditions.slice();
  }

  /** For each sample, with a geometric mean of one. */
  librarySizes(): number[] {
    return relativeSizes(this.run.spec.librarySizes);
  }

  differences({ condition, fdr = this.run.spec.fdr, level = DEFAULT_LEVEL }: DifferenceOptions = {}): Differences {
    parseOptions(querySchema, { fdr, level });
    const { sequences, conditions } = this.run.data;
    const place = condition === undefined ? 0 : indexOfName(conditions.slice(1), condition, 'compared condition');
    const { probability, log2Fold } = this.means(place);
    const draws = this.run.chains.flatMap((chain) => chain.draws);
    const { lower, upper } = bandOf(sequences, draws.length, level, (row, values) => {
      for (let i = 0; i < draws.length; i++) values[i] = draws[i].folds[place * sequences + row];
    });
    return {
      id: range(sequences).map((row) => this.nameOf(row)),
      probability: [...probability],
      log2Fold: [...log2Fold],
      lower: lower.map((bound, row) => Math.min(bound, log2Fold[row])),
      upper: upper.map((bound, row) => Math.max(bound, log2Fold[row])),
      called: [...callsAt(probability, fdr)],
    };
  }

  /** One for each condition after the reference. Each has its own list of calls at the run's rate. */
  comparisons(): Comparison[] {
    return this.conditions.slice(1).map((condition, place) => {
      const { probability, log2Fold } = this.means(place);
      const calls = callsAt(probability, this.run.spec.fdr);
      const rows = range(calls.length).filter((row) => calls[row]);
      const up = rows.filter((row) => log2Fold[row] > 0).length;
      const expectedFalse = sum(rows.map((row) => 1 - probability[row]));
      return {
        condition,
        called: rows.length,
        up,
        down: rows.length - up,
        expectedFalse,
        expectedDiffering: sum(probability),
      };
    });
  }

  override answerChecks(): Record<string, AnswerCheck> {
    const { differingShare, meanChange } = this.diagnostics();
    if (!differingShare) return {};
    return {
      probabilities: answerCheck('the probabilities', worstOf([differingShare])),
      folds: answerCheck('the fold changes of sequences seen in both conditions', worstOf([meanChange])),
    };
  }

  override converged(): boolean {
    return hasDraws(this.run) && super.converged();
  }

  override warnings(): string[] {
    const { spec, data } = this.run;
    return [
      ...super.warnings(),
      ...this.gapWarnings(),
      ...(spec.model === 'poisson' ? poissonHints(data, this.librarySizes()) : []),
    ];
  }

  override summary(): AnalysisSummary<AbundanceRun> & { reference: string; comparisons: Comparison[] } {
    return {
      ...super.summary(),
      reference: this.conditions[0],
      comparisons: hasDraws(this.run) ? this.comparisons() : [],
    };
  }

  override tables(): Record<string, () => OutputTable> {
    const { samples, conditionOf, conditions, counts } = this.run.data;
    const libraries = (): OutputTable => ({
      header: ['sample', 'condition', 'total', 'librarySize'],
      columns: [samples, conditionOf.map((condition) => conditions[condition]), counts.map(sum), this.librarySizes()],
    });
    return {
      ...super.tables(),
      'samples.csv': libraries,
      ...(hasDraws(this.run) && { 'differences.csv': () => this.differencesTable() }),
    };
  }

  /** The main findings, as sentences. */
  sentences(): string[] {
    if (!hasDraws(this.run)) return [];
    const { spec, data } = this.run;
    return this.comparisons().map(
      ({ condition, called, up, down, expectedDiffering }) =>
        `${quote(condition)} against ${quote(data.conditions[0])}: ${called.toLocaleString('en')} of ${counted(data.sequences, 'sequence')} ` +
        `called at a false discovery rate of ${percent(spec.fdr)} (${up.toLocaleString('en')} up, ${down.toLocaleString('en')} down). ` +
        `Expected to differ, called or not: ${Math.round(expectedDiffering).toLocaleString('en')}.`,
    );
  }

  protected rowCount(): number {
    return this.run.data.sequences;
  }

  protected findings(): string[] {
    return this.sentences();
  }

  private nameOf(row: number): string {
    const { ids } = this.run.data;
    return ids ? (ids.levels[ids.codes[row]] ?? '') : String(row + 1);
  }

  /** For each chain. A look at a run in warm-up has no sums yet, only each chain's last sweep as a draw. */
  private tallies(): Tally[] {
    return this.run.chains.map(({ state: { tally }, draws }) => {
      if (tally.sweeps) return tally;
      const drawn = emptyTally(tally.folds.length);
      for (const draw of draws) addToTally(drawn, draw);
      return drawn;
    });
  }

  /** `place` counts the conditions after the reference from 0. */
  private means(place: number): Record<'probability' | 'log2Fold', Float64Array> {
    requireDraws(this.run);
    if (!this.#means.has(place)) {
      const { sequences } = this.run.data;
      const tallies = this.tallies();
      const sweeps = sum(tallies.map((tally) => tally.sweeps));
      const average = (name: 'differing' | 'folds'): Float64Array =>
        new Float64Array(sequences).map(
          (_, row) => sum(tallies.map((tally) => tally[name][place * sequences + row])) / sweeps,
        );
      this.#means.set(place, { probability: average('differing'), log2Fold: average('folds') });
    }
    return this.#means.get(place)!;
  }

  /** The traces are averages over the sequences, in which a few that are stuck would not show. */
  private gapWarnings(): string[] {
    if (!hasDraws(this.run)) return [];
    const tallies = this.tallies();
    const unsettled = range(tallies[0].differing.length).filter((i) => {
      const shares = tallies.map(({ differing, sweeps }) => differing[i] / sweeps);
      return Math.max(...shares) - Math.min(...shares) > WIDEST_GAP;
    });
    const rows = [...new Set(unsettled.map((i) => i % this.run.data.sequences))];
    return rows.length
      ? [
          `The chains' probabilities are more than ${WIDEST_GAP} apart, and so are rough, for ${listNames(rows.map((row) => this.nameOf(row)))}. ` +
            `Try more draws, such as ${Math.max(1000, 4 * this.run.spec.draws)}.`,
        ]
      : [];
  }

  private differencesTable(): OutputTable {
    const compared = this.conditions.slice(1);
    const all = compared.map((condition) => this.differences({ condition }));
    const numbers = ['probability', 'log2Fold', 'lower', 'upper', 'called'] as const;
    return {
      header: ['id', 'condition', ...numbers],
      columns: [
        all.flatMap(({ id }) => id),
        all.flatMap(({ id }, place) => id.map(() => compared[place])),
        ...numbers.map((name) => all.flatMap((each) => each[name])),
      ],
    };
  }
}
