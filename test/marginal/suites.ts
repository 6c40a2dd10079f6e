// The checks of the marginal samplers that the quick and the long tests share.
import { describe, expect, test } from 'vitest';
import { fit, simulateLijoi } from '../../src/index.js';
import { fitScores, kernelCasesUnder, type Case } from '../sampler/exactness.js';
import type { FixedPrior } from '../support/enumerate.js';
import { differenceZ, outliers } from '../support/statistics.js';

/** The marginal samplers are untruncated. At 200 sticks, two of six rows pass the last with probability below 1e-4. */
async function marginalScores(each: Case) {
  const given = each.options.prior!;
  const prior = 'truncation' in given ? { ...given, truncation: 200 } : given;
  // Labels are drawn again from stored draws, whose last atom lumps the tail: a discount needs as many as the oracle.
  const stored = given.type === 'dp' || given.type === 'hdp' ? { ...given, truncation: 30 } : prior;
  return fitScores(
    each,
    { sampler: 'marginal', backend: 'cpu', prior: stored, drawMegabytes: 64 },
    10_000,
    each.exact(prior as FixedPrior),
  );
}

export const conjugateCases = kernelCasesUnder(['hdp', 'hmfm']).filter(
  (each) => !/full, missing|independent|repeated/.test(each.name),
);

export function testAgainstEnumeration(cases: Case[]) {
  describe('against enumeration', () => {
    test.each(cases)('$name', async (each) => {
      expect(outliers(await marginalScores(each))).toEqual({});
    });
  });
}

export function testAgainstBlocked(priors: string[]) {
  describe('against the blocked sampler at 200 rows, with learnt hyperparameters', () => {
    const { y, group } = simulateLijoi(200);
    const kernel = { type: 'normal', base: { mean: 0, kappa: 0.1, shape: 2, scale: 0.5 } } as const;
    // Under its default γ the HMFM's urn opens a cluster too seldom for batch means; test/long/marginal.test.ts has that.
    const priorOf = (type) =>
      type === 'hmfm' ? { type, gamma: { shape: 4, rate: 60 }, lambda: { shape: 20, rate: 2 } } : { type };
    test.each(priors)('%s', async (type) => {
      const input = type.startsWith('h') ? { y, group } : { y };
      const options = { prior: priorOf(type), kernel, chains: 1, warmup: 500, drawMegabytes: 1 };
      const blocked = await fit(input, { ...options, draws: 5000, thin: 4 });
      const marginal = await fit(input, { ...options, draws: 5000, sampler: 'marginal' });
      // A hundred batch means give an honest error only if each batch holds an effective draw.
      for (const run of [blocked, marginal]) expect(run.diagnostics().clusters.essBulk).toBeGreaterThan(100);
      const scores: Record<string, number> = {};
      const compare = (label: string, name: string, f: (value: number) => number) =>
        (scores[label] = differenceZ(blocked.trace(name)[0].map(f), marginal.trace(name)[0].map(f)));
      for (const name of blocked.traceNames().filter((name) => name !== 'logLikelihood')) compare(name, name, Math.log);
      const sorted = blocked.trace('clusters')[0].toSorted((a, b) => a - b);
      for (const cut of [sorted[1250], sorted[2500], sorted[3750]])
        compare(`K ≤ ${cut}`, 'clusters', (k) => Number(k <= cut));
      expect(outliers(scores)).toEqual({});
    });
  });
}
