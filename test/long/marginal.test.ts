// The marginal samplers, under the priors and kernels that are too slow for test/marginal.
import { expect, test } from 'vitest';
import { fit, simulateLijoi } from 'stickbreak';
import { mean, sum } from '../../src/math/arrays.js';
import { conjugateCases, testAgainstBlocked, testAgainstEnumeration } from '../marginal/suites.js';
import { named, priorCases } from '../sampler/exactness.js';
import { outliers } from '../support/statistics.js';

testAgainstEnumeration([...named(priorCases, 'py', 'ngg', 'mfm', 'hpy'), ...conjugateCases]);
testAgainstBlocked(['dp', 'py', 'ngg', 'hdp', 'hpy', 'hmfm']);

const CHAINS = 16;

/** The mean over independent chains, and its variance. */
function estimate(traces, f) {
  const means = traces.map((trace) => mean(trace.map(f)));
  const centre = mean(means);
  return [centre, sum(means.map((value) => (value - centre) ** 2)) / (CHAINS * (CHAINS - 1))];
}

// Under its default prior, the urn needs about 1,000 sweeps per effective draw of K.
test('the HMFM’s two samplers agree on the law of K at 200 rows', async () => {
  const { y, group } = simulateLijoi(200);
  const kernel = { type: 'normal', base: { mean: 0, kappa: 0.1, shape: 2, scale: 0.5 } };
  const options = {
    prior: { type: 'hmfm' },
    kernel,
    chains: CHAINS,
    warmup: 4000,
    thin: 10,
    draws: 2000,
    drawMegabytes: 1,
  };
  const blocked = (await fit({ y, group }, options)).trace('clusters');
  const marginal = (await fit({ y, group }, { ...options, sampler: 'marginal' })).trace('clusters');
  const scores = [4, 5, 6, 8].map((cut) => {
    const [a, b] = [blocked, marginal].map((traces) => estimate(traces, (clusters) => Number(clusters <= cut)));
    return [`K ≤ ${cut}`, (a[0] - b[0]) / Math.sqrt(a[1] + b[1])];
  });
  expect(outliers(Object.fromEntries(scores))).toEqual({});
});
