/** The statistical tests of the priors, at any length: `effort` multiplies the number of steps. */
import { describe, expect, test } from 'vitest';
import { Rng } from '../../src/math/rng.js';
import { digamma } from '../../src/math/special.js';
import { clusterSimulation } from '../../src/priors/calculator/simulate.js';
import { resolvePrior } from '../../src/priors/spec.js';
import type { GroupDraws } from '../../src/priors/types.js';
import { enumerate } from '../support/enumerate.js';
import { differenceZ, meanZ, outliers, partitionZ } from '../support/statistics.js';
import { groupColumn, PriorChain } from './chains.js';

const root = { rootConcentration: 1, rootDiscount: 0.4, truncation: 5 };
const closedForm = [
  { type: 'hdp', concentration: 2, rootConcentration: 1.5, truncation: 5 },
  { type: 'nrmi-py', jumps: 'gamma', concentration: 2.5, ...root },
  { type: 'nrmi-py', jumps: 'inverse-gaussian', concentration: 2.5, ...root },
  { type: 'nrmi-py', jumps: 'stable', ...root },
];
const grouped = [
  ...closedForm,
  { type: 'hdp', concentration: 6, rootConcentration: 3, truncation: 3 },
  { type: 'nrmi-py', jumps: 'generalized-gamma', concentration: 0.7, discount: 0.25, ...root },
  { type: 'nrmi-py', jumps: 'generalized-gamma', concentration: 0.3, discount: 0.9, ...root, truncation: 12 },
  { type: 'hpy', concentration: 1, discount: 0.3, ...root },
  { type: 'hpy', concentration: -0.3, discount: 0.7, rootConcentration: 0, rootDiscount: 0.5, truncation: 2 },
  { type: 'hmfm', lambda: 3, gamma: [0.5, 1.2] },
];
const single = [
  { type: 'dp', concentration: 1.5, truncation: 5 },
  { type: 'py', concentration: -0.2, discount: 0.6, truncation: 12 },
  { type: 'py', concentration: 2, discount: 0.4, truncation: 4 },
  { type: 'ngg', concentration: 1, discount: 0.4 },
  { type: 'ngg', concentration: 1.5, discount: 0 },
  { type: 'mfm', lambda: 3, gamma: 0.5 },
];
const cases = [...grouped.map((prior) => [prior, [4, 2]]), ...single.map((prior) => [prior, [6]])];
const metropolis = closedForm.map((prior) => [{ ...prior, rootUpdate: 'metropolis' }, [4, 2]]);

function check(prior, sizes, steps, step, groupDraws?: GroupDraws) {
  const chain = new PriorChain(prior, sizes, undefined, groupDraws);
  for (let i = 0; i < 500; i++) chain.update(true);
  const draws = Array.from({ length: steps }, () => (step(chain), chain.labels));
  const group = groupColumn(sizes);
  expect(outliers(partitionZ(draws, enumerate({ y: group, group, prior })))).toEqual({});
}

/** With `groupDraws`, only the cases that use it. */
const using = (all, groupDraws?: GroupDraws) =>
  all.filter(
    ([{ type, jumps, rootUpdate }]) => !groupDraws || (!rootUpdate && /^(hdp|hmfm|gamma)$/.test(jumps ?? type)),
  );

/** Each sampler against the enumerated prior law of partitions. */
export function testExactness(effort: number, groupDraws?: GroupDraws) {
  describe('labels drawn from the weights', () => {
    test.each(using([...cases, ...metropolis], groupDraws))('%j', (prior, sizes) =>
      check(prior, sizes, 20_000 * effort, (chain) => chain.gibbs(), groupDraws),
    );
  });
  describe('labels moved only by splits and merges', () => {
    test.each(using(cases, groupDraws))('%j', (prior, sizes) =>
      check(
        prior,
        sizes,
        6000 * effort,
        (chain) => {
          chain.update();
          for (let i = 0; i < 4; i++) chain.splitOrMerge();
        },
        groupDraws,
      ),
    );
  });
}

const concentration = { shape: 3, rate: 1.5 };
const rootConcentration = { shape: 2, rate: 2 };
const learntRoot = { rootConcentration, rootDiscount: 0.3, truncation: 5 };
const hdp = { type: 'hdp', concentration, rootConcentration, truncation: 5 };
const inverseGaussian = { type: 'nrmi-py', jumps: 'inverse-gaussian', concentration, ...learntRoot };
const generalized = { type: 'nrmi-py', jumps: 'generalized-gamma', concentration, discount: 0.3, ...learntRoot };
const hpy = { type: 'hpy', concentration, discount: 0.6, ...learntRoot };
const hierarchy = { concentration, rootConcentration };
const lambda = { shape: 8, rate: 2 };

/** The options, the group sizes, and the gamma law that each hyperparameter must keep. */
const learntCases = [
  ...[hdp, inverseGaussian, generalized, hpy].map((prior) => [prior, [6, 3, 1], hierarchy]),
  ...[hdp, inverseGaussian].map((prior) => [{ ...prior, rootUpdate: 'metropolis' }, [6, 3, 1], hierarchy]),
  [{ type: 'nrmi-py', jumps: 'stable', ...learntRoot, rootUpdate: 'metropolis' }, [6, 3], { rootConcentration }],
  ...[hdp, inverseGaussian, hpy].map((prior) => [{ ...prior, truncation: 10 }, [40, 20], hierarchy]),
  [{ type: 'dp', concentration, truncation: 8 }, [10], { concentration }],
  [{ type: 'py', concentration, discount: 0.4, truncation: 8 }, [10], { concentration }],
  [{ type: 'ngg', concentration, discount: 0.3 }, [10], { concentration }],
  [{ type: 'mfm', lambda, gamma: concentration }, [10], { lambda, gamma: concentration }],
  [{ type: 'hmfm', lambda: 3, gamma: concentration }, [6, 3, 1], { gamma1: concentration, gamma3: concentration }],
  [{ type: 'hmfm', lambda: { mean: 4, variance: 2 }, gamma: { guess: 0.5 } }, [6, 3], { lambda }],
];

/** Geweke's test: alternating the sampler with fresh labels must keep the joint prior of hyperparameters and labels. */
export function testJointDistribution(effort: number, groupDraws?: GroupDraws) {
  test.each(using(learntCases, groupDraws))('%j for groups of %j', (prior, sizes, laws) => {
    const steps = 15_000 * effort;
    const chain = new PriorChain(prior, sizes, undefined, groupDraws);
    for (let i = 0; i < 500; i++) chain.gibbs(true);
    const draws = Array.from({ length: steps }, () => {
      chain.gibbs();
      chain.splitOrMerge();
      return { ...chain.prior.hyperparameters(chain.state), clusters: new Set(chain.labels).size };
    });
    const trace = (name, f = (x) => x) => draws.map((draw) => f(draw[name]));

    const rng = new Rng('forward');
    const { draw } = clusterSimulation(resolvePrior(prior, { sizes, grouped: true }), sizes);
    const scores = {
      clusters: differenceZ(
        trace('clusters'),
        draws.map(() => draw(rng, rng)),
      ),
    };
    for (const [name, { shape, rate }] of Object.entries(laws)) {
      scores[name] = meanZ(trace(name), shape / rate);
      scores[`log ${name}`] = meanZ(trace(name, Math.log), digamma(shape) - Math.log(rate));
    }
    if (prior.gamma?.guess) {
      // By eq. 17 of Colombi et al., Λγ is gamma with mean Λ0 γ0 and half the shape of Λ.
      const logs = draws.map((values) => Math.log(values.lambda * values.gamma1));
      scores['log Λγ'] = meanZ(logs, digamma(4) - Math.log(2));
    }
    expect(outliers(scores)).toEqual({});
  });
}

/** The first of each kind come first. */
export const reflectedCases = [
  [{ ...hdp, truncation: 10 }, [30, 12, 0]],
  [{ ...single[0], truncation: 10 }, [30]],
  [{ ...closedForm[1], truncation: 10 }, [30, 12]],
  ...single.slice(1, 3).map((prior) => [prior, [30]]),
];

/** On enough rows for weights to be reflected, labels that follow several reflections must have the law of plain ones. */
export function testReflectedWeights(chosen, effort: number, groupDraws?: GroupDraws) {
  test.each(chosen)('%j for groups of %j', (prior, sizes) => {
    const [plain, reflected] = [0, 5].map((reflections) => {
      const chain = new PriorChain(prior, sizes, undefined, reflections ? groupDraws : undefined);
      return Array.from({ length: (reflections ? 4000 : 20_000) * effort }, () => {
        chain.gibbs(false, reflections);
        const { labels } = chain;
        const beside = (from, to) => labels.slice(from, to).filter((label) => label === labels[0]).length;
        return { clusters: new Set(labels).size, own: beside(0, 30), other: beside(29) };
      });
    });
    const scores = Object.keys(plain[0]).map((name) => [
      name,
      differenceZ(
        plain.map((draw) => draw[name]),
        reflected.map((draw) => draw[name]),
      ),
    ]);
    expect(outliers(Object.fromEntries(scores))).toEqual({});
  });
}

export const steppedCases = [
  [hdp],
  [inverseGaussian],
  [hpy],
  [generalized],
  [hdp, [[0, 0, 1, 1]]],
  [hpy, [[0, 0, 1, 1]]],
];

/** Enough steps to forget where they began must leave the concentration with its hyperprior. */
export function testConcentrationStep(chosen, effort: number, groupDraws?: GroupDraws) {
  test.each(chosen.map(([prior, parents]) => ({ prior, parents })))('%j', ({ prior, parents }) => {
    const chain = new PriorChain(
      prior,
      [8, 3, 1, 0],
      parents?.map((level) => Int32Array.from(level)),
      groupDraws,
    );
    const trace = Array.from({ length: 3000 * effort }, () => {
      chain.gibbs();
      const counts = chain.counts();
      for (let i = 0; i < 10; i++) chain.prior.stepConcentration!(chain.rng, chain.state, counts);
      return chain.prior.hyperparameters(chain.state).concentration;
    });
    const { shape, rate } = concentration;
    const scores = {
      mean: meanZ(trace, shape / rate),
      log: meanZ(trace.map(Math.log), digamma(shape) - Math.log(rate)),
    };
    expect(outliers(scores)).toEqual({});
  });
}
