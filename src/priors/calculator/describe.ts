/** The prior calculator: what a prior implies for groups of given sizes, and the prior that implies a wanted answer. */
import { z } from 'zod';
import { InputError } from '../../errors.js';
import { checkLimit, LIMITS } from '../../limits.js';
import { sum } from '../../math/arrays.js';
import { Rng } from '../../math/rng.js';
import { integer, numberWhere, parseOptions } from '../../spec/parse.js';
import { resolvePrior, type FiniteSpec, type PriorOptions, type PriorSpec } from '../spec.js';
import { rootOf } from '../hierarchical.js';
import { groupLevel } from '../levels.js';
import { sticksOf } from '../pitman-yor.js';
import { exactClusterCount } from './finite.js';
import { finiteCorrelation, hierarchyCorrelation, truncationError } from './moments.js';
import { clusterSimulation } from './simulate.js';

export interface PriorDescription {
  /** Between two groups' probabilities of any set; null for a one-sample prior. */
  correlation: number | null;
  /** The weight that a group would put beyond the truncation; null for a prior that has none. */
  truncationError: { mean: number; sd: number } | null;
  /** The prior law of the number of occupied clusters, as `{ "3": 0.52, … }`. */
  clusterCount: Record<string, number>;
  expectedClusters: number;
}

const settingsSchema = z.strictObject({
  /** By default as many as take about a quarter of a second, from 100 to 20,000. */
  simulations: integer(1, 1e8).optional(),
  seed: integer(0, Number.MAX_SAFE_INTEGER).default(1),
});
export type PriorSimulationOptions = z.input<typeof settingsSchema>;

const BUDGET_MICROSECONDS = 250_000;
const NEGLIGIBLE = 1e-12;

function resolve(options: PriorOptions | undefined, sizes: number[]): PriorSpec {
  const list = z.array(integer(1, LIMITS.rows)).min(1, { error: 'a list of at least one group size' });
  parseOptions(z.object({ sizes: list }), { sizes });
  checkLimit('groups', sizes.length, 'groups');
  checkLimit('rows', sum(sizes), 'rows');
  return resolvePrior(options, { sizes, grouped: sizes.length > 1 });
}

function clusterLaw(
  spec: PriorSpec,
  sizes: number[],
  settings: PriorSimulationOptions,
): Pick<PriorDescription, 'clusterCount' | 'expectedClusters'> {
  const { simulations, seed } = parseOptions(settingsSchema, settings);
  const exact = (spec.type === 'hmfm' || spec.type === 'mfm') && exactClusterCount(spec, sizes);
  let law: [number, number][];
  if (exact) law = [...exact.entries()].filter(([, probability]) => probability > NEGLIGIBLE);
  else {
    const { draw, cost } = clusterSimulation(spec, sizes);
    const draws = simulations ?? Math.max(100, Math.min(20_000, 100 * Math.floor(BUDGET_MICROSECONDS / cost / 100)));
    const [rng, hyper] = [new Rng(`${seed} clusters`), new Rng(`${seed} hyperparameters`)];
    const seen = new Map<number, number>();
    for (let i = 0; i < draws; i++) {
      const clusters = draw(rng, hyper);
      seen.set(clusters, (seen.get(clusters) ?? 0) + 1);
    }
    law = [...seen].map(([clusters, count]) => [clusters, count / draws]);
  }
  return { clusterCount: Object.fromEntries(law), expectedClusters: sum(law.map(([k, p]) => k * p)) };
}

function moments(spec: PriorSpec, groups: number): Pick<PriorDescription, 'correlation' | 'truncationError'> {
  switch (spec.type) {
    case 'hmfm':
      return { correlation: finiteCorrelation(spec, groups), truncationError: null };
    case 'mfm':
    case 'ngg':
      return { correlation: null, truncationError: null };
    case 'dp':
    case 'py':
      return { correlation: null, truncationError: truncationError(sticksOf(spec)) };
    default: {
      const [root, level] = [rootOf(spec), groupLevel(spec)];
      return { correlation: hierarchyCorrelation(root, level), truncationError: truncationError(root, level) };
    }
  }
}

/** What a prior implies before any data are seen. Hyperpriors are averaged over. */
export function describePrior(
  options: PriorOptions | undefined,
  sizes: number[],
  settings: PriorSimulationOptions = {},
): PriorDescription {
  const spec = resolve(options, sizes);
  return { ...moments(spec, sizes.length), ...clusterLaw(spec, sizes, settings) };
}

/** The hyperparameter that governs the number of clusters, as a function of its distance from its lowest value. */
function dial(spec: PriorSpec): { name: string; most: number; at(value: number): FiniteSpec['lambda'] } {
  const [name, current, discount] =
    'lambda' in spec
      ? ['lambda', spec.lambda, 0]
      : 'rootConcentration' in spec
        ? ['rootConcentration', spec.rootConcentration, 'rootDiscount' in spec ? spec.rootDiscount : 0]
        : ['concentration', spec.concentration, spec.type === 'py' ? spec.discount : 0];
  const rounded = (value: number): number => Number(Math.max(1e-8, Math.min(1e8, value)).toPrecision(4));
  return {
    name,
    most: name === 'lambda' ? LIMITS.components / 2 : 1e6,
    at(value) {
      if (typeof current === 'number') return Number((rounded(value) - discount).toPrecision(10));
      if ('shape' in current) return { shape: current.shape, rate: rounded(current.shape / value) };
      return { mean: rounded(value), variance: rounded(current.variance * (value / current.mean) ** 2) };
    },
  };
}

/**
 * The prior under which the expected number of clusters is `clusters`. It changes `rootConcentration`, or `lambda`, or
 * a one-sample prior's `concentration`; a hyperprior keeps its shape.
 */
export function calibratePrior(
  options: PriorOptions | undefined,
  sizes: number[],
  clusters: number,
  settings: PriorSimulationOptions = {},
): PriorSpec {
  const given = resolve(options, sizes);
  const rows = sum(sizes);
  const wanted = numberWhere(`a number above 1 and below the ${rows} rows`, (value) => value > 1 && value < rows);
  parseOptions(z.object({ clusters: wanted }), { clusters });
  const { name, most, at } = dial(given);
  const specAt = (value: number): PriorSpec =>
    resolve({ type: given.type, ...options, [name]: at(value) } as PriorOptions, sizes);
  const expected = (value: number): number => clusterLaw(specAt(value), sizes, settings).expectedClusters;

  // Bracket from below, because past some point a larger concentration only piles weight on the last stick.
  let low = 1;
  let atLow = expected(low);
  let [high, atHigh] = [low, atLow];
  const unreachable = (limit: string, advice: string): InputError =>
    new InputError(`No prior.${name} gives ${clusters} clusters on average; the ${limit}. ${advice}`);
  while (atLow > clusters) {
    if (low < 1e-4) throw unreachable(`fewest is about ${atLow.toPrecision(3)}`, 'Lower the discount.');
    [high, atHigh, low] = [low, atLow, low / 8];
    atLow = expected(low);
  }
  while (atHigh < clusters) {
    [low, atLow, high] = [high, atHigh, high * 2];
    atHigh = high > most ? -Infinity : expected(high);
    if (atHigh < 0.98 * atLow) {
      const advice = 'lambda' in given ? 'Raise gamma.' : "Raise the truncation, or the groups' concentration.";
      throw unreachable(`most is about ${atLow.toPrecision(3)}`, advice);
    }
  }
  for (let step = 0; ; step++) {
    const value = atHigh === atLow ? low : low + ((high - low) * (clusters - atLow)) / (atHigh - atLow);
    const found = expected(value);
    if (step === 5 || Math.abs(found - clusters) < 0.002 * clusters) return specAt(value);
    if (found < clusters) [low, atLow] = [value, found];
    else [high, atHigh] = [value, found];
  }
}
