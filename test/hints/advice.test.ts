// Hints are rare on clean data, and the advice that a run gives can be followed.
import { expect, it } from 'vitest';
import { fit, segment } from '../../src/index.js';
import { range } from '../../src/math/arrays.js';
import { Rng } from '../../src/math/rng.js';
import { drawGamma, drawNormal, drawPoisson } from '../../src/math/variates.js';
import { CLEAN, hintsOf, hintsOfRuns, SHORT } from './support.js';

const rng = new Rng('advice');
const column = (value, rows = 400) => range(rows).map((row) => value(drawNormal(rng), row));
const [plain, capped] = [column((z) => 50 + z), column((z) => Math.min(11, 10 + z))];
const overdispersed = column(() => drawPoisson(rng, 20 * drawGamma(rng, 2)));
const hints = async (y, options = {}) => hintsOf(await fit({ y }, { ...SHORT, ...options })).join('\n');

it('clean data rarely draw a hint', async () => {
  const runs: string[][] = [];
  for (const [name, run] of Object.entries(CLEAN)) runs.push(...(await hintsOfRuns(name, run, 4)));
  // At a rate of 2%, more than two of 24 come once in a hundred times.
  expect(runs.filter((own) => own.length).length).toBeLessThanOrEqual(2);
});

it('gives limits by column where one pair would censor another column', async () => {
  expect(await hints({ plain, capped })).toContain(`--set 'limits={"capped":[null,11]}'`);
  expect(await hints({ plain, capped }, { limits: { capped: [null, 11] } })).toBe('');
});

it('names no flag that the run would refuse', async () => {
  expect(await hints({ capped }, { kernel: { type: 'student' } })).toMatch(/^Values pile up[^-]*$/);
  expect(hintsOf(await segment({ y: capped }, { ...SHORT, lags: 1 })).join()).toMatch(/^Values pile up[^-]*$/);
  const heavy = column((z) => z / Math.sqrt(drawGamma(rng, 1)));
  expect(await hints({ heavy }, { limits: [null, 1e6] })).not.toContain('student');
  expect(await hints({ capped }, { sampler: 'marginal' })).toContain('--limits ,11, with the blocked sampler');
});

it('names the columns where the kernel is mixed', async () => {
  const kernel = { type: 'mixed', poisson: { columns: ['overdispersed'] } };
  expect(await hints({ plain, overdispersed }, { kernel })).toContain('--overdispersed overdispersed');
});

it('names asinh for skewed values that have no logarithm', async () => {
  const y = column((z, row) => 20 * Math.sinh(row % 2 ? 0.5 * z : 4 + 0.7 * z), 1000);
  const [, cofactor] = /--asinh y --cofactor ([\d.]+)\./.exec(await hints(y))!;
  expect(await hints(y, { asinh: ['y'], cofactor: Number(cofactor) })).not.toContain('--asinh');
});

it('finds missing codes at either end, but not the end of a scale', async () => {
  const age = column((z, row) => (row % 40 ? Math.round(45 + 9 * z) : row % 80 ? -9 : 999));
  expect(await hints({ age })).toContain('--missing -9 --missing 999');
  expect(await hints({ scale: column((_, row) => 1 + (row % 9)) })).not.toContain('--missing');
});

it('notices a serial number', async () => expect(await hints({ plain, n: range(400) })).toContain('--id n'));

it('advises no larger truncation where the model is wrong', async () => {
  const y = { a: overdispersed, b: overdispersed.toReversed() };
  const posterior = await fit(
    { y },
    { ...SHORT, draws: 40, kernel: { type: 'poisson' }, prior: { type: 'dp', truncation: 20 } },
  );
  expect(posterior.warnings().join()).toMatch(/truncation binds, most likely because the model/);
  expect(posterior.warnings().join()).not.toMatch(/Raise/);
});

it('makes room for a large concentration, and refuses one that no truncation holds', async () => {
  const run = (concentration) => fit({ y: plain.slice(0, 82) }, { ...SHORT, prior: { type: 'dp', concentration } });
  // The prior expects 74 clusters of the 82 rows.
  expect(Math.min(...(await run(400)).trace('clusters')[0])).toBeGreaterThan(60);
  await expect(run(1e5)).rejects.toThrow(/prior\.concentration is too large/);
});
