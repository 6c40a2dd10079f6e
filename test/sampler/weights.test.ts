// Survey weights, through `fit`.
import { expect, test } from 'vitest';
import { mixtureAnalysis } from '../../src/analyses/mixture/analysis.js';
import { copiesOf } from '../../src/data/copies.js';
import { fit, type MixtureOptions } from '../../src/index.js';
import { range, sum } from '../../src/math/arrays.js';
import { Rng } from '../../src/math/rng.js';
import { drawNormal } from '../../src/math/variates.js';
import { input, outcome, short } from '../engine/repeatable.js';
import { enumerate, type FixedPrior } from '../support/enumerate.js';
import { familyCases } from '../support/family-cases.js';
import { kernelCases } from '../support/kernel-cases.js';
import { outliers, Z_LIMIT } from '../support/statistics.js';
import { fitScores } from './exactness.js';

const prior = { type: 'hdp', concentration: 2, rootConcentration: 1.5, truncation: 30 };

test.each([
  ['normal, one column', 'marginal'],
  ['negative binomial, exposure', 'blocked'],
] as const)('the posterior is that of the rounded copies: %s, %s', async (name, sampler) => {
  const { input: rows, kernel, logEvidence } = [...kernelCases, ...familyCases].find((each) => each.name === name)!;
  const weights = [19, 1, 10, 0, 7, 23];
  const [input, options] = [{ ...rows, weights }, { prior, kernel } as MixtureOptions];
  const copies = copiesOf(mixtureAnalysis.prepare(input, options, () => {}).data)!;
  weights.forEach((weight, row) => expect(Math.abs(copies[row] - weight / 10)).toBeLessThan(1));
  expect(sum(copies)).toBe(6);

  const copied = range(6).flatMap((row) => range(copies[row]).map(() => row));
  const exact = () =>
    enumerate({
      y: copied,
      group: copied.map((row) => rows.group![row]),
      prior: prior as FixedPrior,
      logEvidence: (members) => logEvidence(members.map((member) => copied[member])),
    });
  expect(outliers(await fitScores({ name, input, options, exact }, { backend: 'cpu', sampler }, 10_000))).toEqual({});
});

test.each([{}, { kernel: { type: 'student' } }, { sampler: 'marginal' }] as MixtureOptions[])(
  'equal weights give the draws of no weights: %j',
  async (model) => {
    const options = { ...short, ...model, chains: 1 };
    const weighted = await fit({ ...input, weights: new Float64Array(300).fill(0.3) }, options);
    expect(outcome(weighted)).toEqual(outcome(await fit(input, options)));
  },
);

test("weights undo a sample's bias in the shares of the clusters", async () => {
  // A fifth of the population lies near 10, and is four times as likely to be sampled as the rest.
  const rng = new Rng('survey');
  const rare = range(4000).map(() => rng.uniform() < 0.5);
  const y = rare.map((is) => 10 * Number(is) + drawNormal(rng));
  async function shareAbove(weights?: number[]) {
    const { run } = await fit({ y, weights }, { chains: 1, warmup: 40, draws: 40 });
    const { draws } = run.chains[0];
    const shares = draws.map(({ slots, logWeights, atoms }) =>
      sum(range(slots).map((slot) => (atoms[(slot * atoms.length) / slots] > 5 ? Math.exp(logWeights[slot]) : 0))),
    );
    return sum(shares) / draws.length;
  }
  // The sample's share has this standard error, and the weighted share 0.64 of it.
  const error = 0.5 / Math.sqrt(y.length);
  expect(Math.abs((await shareAbove()) - 0.5)).toBeLessThan(Z_LIMIT * error);
  expect(Math.abs((await shareAbove(rare.map((is) => (is ? 1 : 4)))) - 0.2)).toBeLessThan(Z_LIMIT * 0.64 * error);
});
