/** The answers of a species run: the total number of types, and the abundance distribution. */
import { diagnose, worstOf } from '../../engine/diagnostics.js';
import type { Run } from '../../engine/types.js';
import { InputError } from '../../errors.js';
import { range, sum } from '../../math/arrays.js';
import { type AnswerCheck, answerCheck } from '../../results/advice.js';
import { hasDraws, requireDraws } from '../../results/draws.js';
import { emptyBand, estimate, extendBand, type Band, type Estimate } from '../../results/estimate.js';
import { counted } from '../../words.js';
import { RunResult, type RunSummary } from '../../results/result.js';
import type { OutputTable } from '../../data/types.js';
import { singletonHints } from './hints.js';
import { Intensity } from './intensity.js';
import type { SpeciesDraw, SpeciesState } from './sampler.js';
import type { Abundances, SpeciesSpec } from './spec.js';

export type SpeciesRun = Run<SpeciesSpec, Abundances, SpeciesState, SpeciesDraw>;

/** The probability that a type is seen `count` times, zero included. */
export interface Abundance extends Band {
  count: number[];
  /** The types that were seen that often. */
  observed: number[];
}

/** By default every count up to this is given; beyond it, those that were seen. */
const EVERY_COUNT = 50;

/** The probabilities of this many counts are held at once, for every draw. */
const COUNTS_AT_ONCE = 256;

/** For each of `wanted`, its probability under each draw. That is the intensity of a process whose masses sum to one. */
function probabilities(draws: SpeciesDraw[], wanted: number[]): Float64Array[] {
  const counts = [...new Set(wanted)].sort((a, b) => a - b);
  const intensity = new Intensity({ counts, types: [] });
  const byCount = counts.map(() => new Float64Array(draws.length));
  draws.forEach(({ logWeights, rates }, draw) => {
    const components = [];
    for (let slot = 0; slot < rates.length; slot++)
      components.push({ mass: Math.exp(logWeights[slot]), rate: rates[slot] });
    intensity.reset(components);
    for (let i = 0; i < counts.length; i++) byCount[i][draw] = intensity.values[i];
  });
  return wanted.map((count) => byCount[counts.indexOf(count)]);
}

export const wholeNumber = (value: number): string => Math.round(value).toLocaleString('en');

export class SpeciesPosterior extends RunResult<SpeciesRun> {
  #checks?: Record<string, AnswerCheck>;

  /** The number of types that were seen. */
  get seen(): number {
    return sum(this.run.data.types);
  }

  /** The number of types, seen or not. */
  total(level?: number): Estimate {
    this.needDraws();
    return estimate(this.trace('total').flat(), level);
  }

  abundance({ counts, level }: { counts?: number[]; level?: number } = {}): Abundance {
    const draws = this.needDraws();
    const { counts: seen, types } = this.run.data;
    const count = counts ?? [
      ...range(Math.min(EVERY_COUNT, seen.at(-1)! + 3) + 1),
      ...seen.filter((value) => value > EVERY_COUNT),
    ];
    const wrong = count.find((value) => !Number.isSafeInteger(value) || value < 0);
    if (wrong !== undefined) throw new InputError(`Counts must be whole numbers from 0 up, not ${wrong}.`);
    const band = emptyBand();
    for (let from = 0; from < count.length; from += COUNTS_AT_ONCE)
      for (const values of probabilities(draws, count.slice(from, from + COUNTS_AT_ONCE)))
        extendBand(band, values, level);
    return { count, observed: count.map((value) => types[seen.indexOf(value)] ?? 0), ...band };
  }

  override warnings(): string[] {
    return [...super.warnings(), ...singletonHints(this.run.data)];
  }

  /** The abundances are judged at the rarest count that was seen, and at the middle one. */
  override answerChecks(): Record<string, AnswerCheck> {
    if (this.#checks) return this.#checks;
    const { chains, data } = this.run;
    const judged = [data.counts[0], data.counts[data.counts.length >> 1]];
    const values = chains.map(({ draws }) => probabilities(draws, judged));
    return (this.#checks = {
      total: answerCheck('the total', worstOf([diagnose(this.trace('total'))])),
      abundance: answerCheck('the abundances', worstOf(judged.map((_, i) => diagnose(values.map((own) => own[i]))))),
    });
  }

  override summary(): RunSummary<SpeciesRun> & { total: Estimate | null } {
    return { ...super.summary(), total: hasDraws(this.run) ? this.total() : null };
  }

  override tables(): Record<string, () => OutputTable> {
    const abundance = (): OutputTable => {
      const { count, observed, mean, lower, upper } = this.abundance();
      return {
        header: ['count', 'observed', 'mean', 'lower', 'upper'],
        columns: [count, observed, mean, lower, upper],
      };
    };
    return { ...super.tables(), ...(hasDraws(this.run) && { 'abundance.csv': abundance }) };
  }

  /** The main findings, as sentences. */
  sentences(): string[] {
    if (!hasDraws(this.run)) return [];
    const { median, lower, upper } = this.total();
    return [
      `Types seen: ${wholeNumber(this.seen)}. Types in all: ${wholeNumber(median)} (95% interval ${wholeNumber(lower)} to ${wholeNumber(upper)}).`,
      `About ${counted(Math.round(median - this.seen), 'type')} went unseen. The upper end leans on the prior, since data cannot rule out many very rare types.`,
    ];
  }

  protected rowCount(): number {
    return this.seen;
  }

  protected override findings(): string[] {
    return [...this.sentences(), ...super.findings()];
  }

  private needDraws(): SpeciesDraw[] {
    requireDraws(this.run);
    return this.run.chains.flatMap((chain) => chain.draws);
  }
}
