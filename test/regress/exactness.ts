// Whole runs of `regress` against enumeration.
import { expect } from 'vitest';
import { regress, type RegressInput, type RegressOptions } from '../../src/index.js';
import { lawAt, pointOf } from '../../src/analyses/regress/conditional.js';
import { enumerate, type ExactCase } from '../support/enumerate.js';
import { drawnLabels } from '../support/labels.js';
import { meanZ, outliers, partitionZ } from '../support/statistics.js';
import {
  BASE,
  type Cell,
  learntEvidence,
  marginalLikelihood,
  outcomeEvidence,
  type Rows,
  SIMILARITY,
  similarityOf,
  SPREAD,
} from './oracle.js';

const y = [-0.9, 0.2, 1.6, 1.4, -0.3, 2.8];
const x = [10, 13, 19, 11, 18, 21];
const label = [0, 0, 1, 0, 1, 1];
const covariates = { x, label: label.map((code) => 'ab'[code]) };
const DP = { type: 'dp', concentration: 1, truncation: 10 } as const;
const HDP = { type: 'hdp', concentration: 2, rootConcentration: 1.5, truncation: 10 } as const;
const FIXED = { kernel: { base: BASE, resolution: 0 }, slopePrior: { common: 0, spread: SPREAD, learn: false } };

interface Case {
  input: RegressInput;
  options: RegressOptions;
  exact(): Pick<ExactCase, 'logEvidence' | 'logJoint'>;
  /** For one sample under `ddp`: the rows whose predictive law is checked too. */
  predicts?: Rows;
}

const cells = (changes: Record<number, Cell>): Cell[] => y.map((value, row) => changes[row] ?? value);
const ends = (all: Cell[], side: 0 | 1) =>
  all.map((cell) => (typeof cell === 'number' ? cell : Number.isFinite(cell[side]) ? cell[side] : null));
const bounded = (all: Cell[]) => ({ y: ends(all, 0), upper: ends(all, 1), covariates });
const byOutcomes = (rows: Rows) => () => ({ logEvidence: (own) => Math.log(outcomeEvidence(rows)(own)) });

const timed = { y: cells({ 2: [y[2], Infinity] }), x, label };
const oneSided = { y: cells({ 0: [-Infinity, y[0]], 3: [y[3], Infinity] }), x, label };
const intervals = { y: cells({ 1: [-1, 0.5], 5: [1, 3] }), x, label };
const mixed = { y: cells({ 1: [-1, 0.5], 3: [y[3], Infinity] }), x, label };

export const CASES: Record<string, Case> = {
  'ddp, log times with an event column': {
    input: { y: y.map(Math.exp), event: [1, 1, 0, 1, 1, 1], covariates },
    options: { prior: DP },
    exact: byOutcomes(timed),
    predicts: timed,
  },
  'ddp, left- and right-censored, in groups': {
    input: { ...bounded(oneSided.y), group: [...'aaabbb'] },
    options: { prior: HDP },
    exact: byOutcomes(oneSided),
  },
  'ddp, intervals': { input: bounded(intervals.y), options: { prior: DP }, exact: byOutcomes(intervals) },
  'ddp, learnt slopes': {
    input: { y, covariates: { x } },
    options: { prior: DP, slopePrior: { common: 1, spread: SPREAD, learn: true } },
    exact: () => ({ logJoint: learntEvidence({ y, x }, 1) }),
  },
  'ppmx, an interval and a censored row': {
    input: bounded(mixed.y),
    options: { prior: DP, model: 'ppmx', similarity: SIMILARITY },
    exact: () => ({ logEvidence: (own) => Math.log(outcomeEvidence(mixed)(own) * similarityOf(mixed)(own)) }),
  },
  'ppmx, in groups': {
    input: { y, covariates, group: [...'aaabbb'] },
    options: { prior: HDP, model: 'ppmx', similarity: SIMILARITY },
    exact: () => ({
      logEvidence: (own) => Math.log(outcomeEvidence({ y, x, label })(own) * similarityOf({ y, x, label })(own)),
    }),
  },
};

/** A seventh row's chance of outliving a log time of 1 is the ratio of the marginal likelihoods with it and without. */
function survivalZ({ run }, rows: Rows): number {
  const more = { y: [...rows.y, [1, Infinity] as Cell], x: [...rows.x, 20], label: [...rows.label!, 0] };
  const law = lawAt(run, pointOf(run.data, { covariates: { x: 20, label: 'a' } }));
  const values = run.chains.flatMap(({ draws }) => draws.map((draw) => law(draw).survival(Math.E)));
  return meanZ(values, marginalLikelihood(more, DP) / marginalLikelihood(rows, DP));
}

export async function expectExact(name: string, settings: RegressOptions, total: number) {
  const { input, options, exact, predicts } = CASES[name];
  const chains = 20;
  const result = await regress(input, { ...FIXED, ...options, chains, warmup: 40, draws: total / chains, ...settings });
  expect(result.run.backend.type).toBe(settings.backend);
  const expected = enumerate({ y, group: input.group as string[], prior: options.prior!, ...exact() } as ExactCase);
  const scores = partitionZ(drawnLabels(result.run, result.run.data.rows), expected);
  if (predicts) scores.survival = survivalZ(result, predicts);
  expect(outliers(scores)).toEqual({});
}
