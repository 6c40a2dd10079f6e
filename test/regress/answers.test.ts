import { beforeAll, describe, expect, it } from 'vitest';
import { kaplanMeier } from '../../src/analyses/regress/kaplan-meier.js';
import { OutcomeLaw } from '../../src/analyses/regress/law.js';
import { findings, regress, type RegressionPosterior, resume, simulateTrial } from '../../src/index.js';
import { range, sum } from '../../src/math/arrays.js';
import { outliers } from '../support/statistics.js';

const trial = simulateTrial();
const input = { y: { months: trial.months }, event: trial.died, covariates: { arm: trial.arm, age: trial.age } };
const at = (arm: string, age = 60) => ({ covariates: { arm, age } });

describe('a trial whose curves cross', () => {
  let result: RegressionPosterior;
  beforeAll(async () => {
    result = await regress(input, { backend: 'cpu', chains: 2, warmup: 150, draws: 150 });
  });

  it('has the true survival within its error', () => {
    const scores = {};
    for (const arm of ['drug', 'surgery'] as const)
      for (const months of [12, 24, 36]) {
        const { mean, sd } = result.estimate({ survival: months }, at(arm, 65));
        expect(sd).toBeLessThan(0.05);
        scores[`${arm} ${months}`] = (mean - trial.survival(arm, 65, months)) / sd;
      }
    expect(outliers(scores)).toEqual({});
  });

  it('finds the surgery worse at first and better later', () => {
    const { lower, upper } = result.survival(at('surgery'), { at: [8, 36], minus: at('drug') });
    expect(upper[0]).toBeLessThan(0);
    expect(lower[1]).toBeGreaterThan(0);
  });

  it('gives the same difference in medians as a contrast and as an effect', () => {
    const contrast = result.contrast('median', { covariates: { arm: 'drug' } }, { covariates: { arm: 'surgery' } });
    expect(contrast.lower).toBeGreaterThan(0);
    expect(result.effects().find(({ quantity }) => quantity === 'median')).toMatchObject({ from: 'drug', ...contrast });
  });

  it("gives age's coefficient per year", () => {
    const { mean, sd } = result.effects().find(({ covariate }) => covariate === 'age')!;
    expect(sd).toBeLessThan(0.005);
    expect(outliers({ age: (mean + 0.02) / sd })).toEqual({});
  });

  it('predicts quantiles at which the mean survival curve has their probabilities', () => {
    const { lower, median, upper, warnings } = result.predict({
      covariates: { arm: ['surgery', null], age: [50, 50] },
    });
    const { mean } = result.survival(at('surgery', 50), { at: [lower[0]!, median[0]!, upper[0]!] });
    expect(mean).toEqual([0.975, 0.5, 0.025].map((share) => expect.closeTo(share, 8)));
    expect(median[1]).toBeNull();
    expect(warnings).toEqual([expect.stringMatching(/1 row lacked a covariate.*row 2/)]);
  });

  it('refuses questions that have no answer', () => {
    expect(() => result.predict({ covariates: { arm: ['none'], age: [50] } })).toThrow(/row 1.*has not seen/);
    expect(() => result.predict({ covariates: { arm: ['drug'] } })).toThrow(/no column "age"/);
    expect(() => result.survival({ covariates: { sex: 1 } })).toThrow(/no covariate "sex"/);
    expect(() => result.survival({ age: 50 } as never)).toThrow(/setting has no "age"/);
    expect(() => result.survival({ group: 'a' })).toThrow(/no groups/);
    expect(() => result.estimate({ quantile: 1 })).toThrow(/quantity/);
  });

  it('has finite figures', () => {
    const { figures } = findings(result, { quick: true });
    expect(figures.map(({ id }) => id)).toEqual(expect.arrayContaining(['survival', 'hazard']));
    expect(JSON.stringify(figures)).not.toContain('null');
  });
});

it("weighs each group's own rows, all groups by their sizes, and resumes to the same draws", async () => {
  const x = range(90).map((row) => row % 7);
  const group = x.map((_, row) => (row % 3 ? 'low' : 'high'));
  const y = x.map((value, row) => value + Math.sin(row) + (row % 3 ? 0 : 20));
  const options = { backend: 'cpu', chains: 1, warmup: 60 } as const;
  const result = await regress({ y, covariates: { x }, group }, { ...options, draws: 40 });
  const [low, high, all] = ['low', 'high', undefined].map((own) => result.estimate('mean', { group: own }).mean);
  expect(high - low).toBeGreaterThan(17);
  expect(all).toBeCloseTo((2 * low + high) / 3, 3);
  const { mean, warnings } = result.predict({ covariates: { x: [3, 3] }, group: ['high', 'other'] });
  expect(mean).toEqual([high, result.estimate('mean', { group: null }).mean].map((own) => expect.closeTo(own, 8)));
  expect(warnings.join()).toMatch(/predicted as new: "other"/);
  const half = await regress({ y, covariates: { x }, group }, { ...options, draws: 20 });
  expect((await resume(half.run, { draws: 40 })).run.chains[0].draws).toEqual(result.run.chains[0].draws);
});

it.each([false, true])("a law's curves, mean and quantiles agree (log: %s)", (log) => {
  const law = new OutcomeLaw(log);
  law.add(0.3, 1, 0.1);
  law.add(0.7, 2, 0.25);
  const step = 0.002;
  const grid = range(20_000).map((i) => (i + 0.5) * step);
  expect(sum(grid.map((y) => y * law.density(y) * step))).toBeCloseTo(law.mean(), 5);
  expect(Math.exp(-sum(grid.slice(0, 1400).map((y) => law.hazard(y) * step)))).toBeCloseTo(law.survival(2.8), 5);
  for (const share of [1e-6, 0.3, 0.99]) expect(law.survival(law.quantile(share))).toBeCloseTo(1 - share, 8);
  // Forty standard deviations out, the hazard of a normal is z + 1/z.
  const far = log ? Math.exp(12) : 12;
  expect(law.hazard(far) * (log ? far : 1) * 0.25).toBeCloseTo(40 + 1 / 40, 3);
});

it('counts a row that is censored at an event as at risk', () => {
  const bounds = { lows: Float64Array.of(2, 2, 1, 3), highs: Float64Array.of(Infinity, 2, 1, Infinity) };
  expect(kaplanMeier(bounds, range(4))).toEqual({ x: [0, 1, 1, 2, 2, 3], y: [1, 1, 0.75, 0.75, 0.5, 0.5] });
});
