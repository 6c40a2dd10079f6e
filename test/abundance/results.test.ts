import { describe, expect, it } from 'vitest';
import { abundance, type AbundancePosterior, combine, findings, report, resume } from 'stickbreak';
import { callsAt } from '../../src/analyses/abundance/calls.js';
import { estimateLibrarySizes } from '../../src/analyses/abundance/library-sizes.js';
import { tabulate } from '../../src/analyses/abundance/table.js';
import { PLAIN, simulateCounts } from '../../validation/count-tables.js';
import { inputOf } from './support.js';

const SHORT = { chains: 2, warmup: 30, draws: 30, threads: 1 };
const TABLE = simulateCounts({ ...PLAIN, replicates: [3, 3, 2], share: 0.2 }, 150, 'results');
const INPUT = inputOf(TABLE);

describe('calls', () => {
  const calls = (probabilities: number[], fdr: number): number[] => [...callsAt(Float64Array.from(probabilities), fdr)];

  it('are the longest list within the rate', () => {
    expect(calls([0.9, 1, 0.7, 0.99], 0.05)).toEqual([1, 1, 0, 1]);
    expect(calls([0.9, 1, 0.7, 0.99], 0.11)).toEqual([1, 1, 1, 1]);
    expect(calls([0.9, 0.8], 0.05)).toEqual([0, 0]);
  });
  it('take equal probabilities together', () => expect(calls([1, 0.91, 0.91], 0.05)).toEqual([1, 0, 0]));
  it('leave out what more likely does not differ', () => expect(calls([1, 1, 1, 0.4], 0.2)).toEqual([1, 1, 1, 0]));
});

describe('library sizes', () => {
  it('ignore a huge count, and a third of the sequences rising', () => {
    const base = Array.from({ length: 300 }, (_, row) => 200 + 10 * row);
    const scaled = (size: number, phase: number): number[] =>
      base.map((count, row) => Math.round(size * count * (1 + 0.1 * Math.sin(phase * row))));
    const risen = scaled(4, 3).map((count, row) => (row % 3 ? count : 2 * count));
    const counts = { a: scaled(1, 1), b: [1e9, ...scaled(2, 2).slice(1)], c: risen };
    const sizes = estimateLibrarySizes(tabulate({ counts, conditions: ['x', 'x', 'y'] }), () => expect.unreachable());
    expect(sizes.map(Math.log)).toEqual([0.5, 1, 2].map((size) => expect.closeTo(Math.log(size), 1)));
  });

  it('follow the totals of a small table, and say so', async () => {
    const result = await abundance(
      { counts: { a: [1, 3], b: [7, 9] }, conditions: [1, 2] },
      { ...SHORT, model: 'poisson' },
    );
    expect(result.librarySizes()).toEqual([expect.closeTo(0.5), expect.closeTo(2)]);
    expect(result.warnings().join()).toMatch(/follow their total counts/);
  });
});

describe.each(['overdispersed', 'poisson'] as const)('the %s model', (model) => {
  const options = { ...SHORT, model };
  const whole = abundance(INPUT, options);

  it('finds the large changes of each condition, in their direction', async () => {
    const result = await whole;
    for (const [place, condition] of ['b', 'c'].entries()) {
      const { log2Fold, lower, upper } = result.differences({ condition });
      const large = TABLE.changes[place].flatMap((change, row) =>
        Math.abs(change) > 2 && TABLE.counts[row][0] > 30 ? row : [],
      );
      expect(large.length).toBeGreaterThan(0);
      for (const row of large) expect(log2Fold[row] / TABLE.changes[place][row]).toBeGreaterThan(0);
      expect(log2Fold.every((fold, row) => lower[row] <= fold && fold <= upper[row])).toBe(true);
    }
    expect(/--model overdispersed/.test(result.warnings().join())).toBe(model === 'poisson');
  });

  it('resumes and combines to the answers of an unbroken run', async () => {
    const expected = (await whole).differences();
    const resumed = await resume((await abundance(INPUT, { ...options, draws: 10 })).run, { draws: SHORT.draws });
    const jobs = await Promise.all([1, 2].map((chainId) => abundance(INPUT, { ...options, chainId })));
    for (const result of [resumed, combine(jobs.map(({ run }) => run))])
      expect((result as unknown as AbundancePosterior).differences()).toEqual(expected);
  });

  it('gives finite answers for zeros, huge counts and a single sequence', async () => {
    const tables = [
      { a: [0, 0, 1e12, 5], b: [0, 0, 1e12, 4], c: [0, 1e6, 9e11, 0] },
      { a: [3], b: [4], c: [50] },
    ];
    for (const counts of tables) {
      const result = await abundance({ counts, conditions: [1, 1, 2] }, options);
      const { probability, log2Fold, lower, upper } = result.differences();
      expect([probability, log2Fold, lower, upper].flat().every(Number.isFinite)).toBe(true);
    }
  });
});

it('has findings in warm-up, and no answers if it stops there', async () => {
  const stopper = new AbortController();
  let headline = '';
  const result = await abundance(INPUT, {
    signal: stopper.signal,
    async onProgress(progress) {
      headline = findings(await progress.result()).headline;
      stopper.abort();
    },
  });
  expect(headline).toMatch(/^\d+ of 150 sequences/);
  expect(result.summary()).toMatchObject({ converged: false, comparisons: [] });
  expect(() => result.differences()).toThrow(/stopped in warm-up/);
});

it('keeps names as text in the report', async () => {
  const id = TABLE.counts.map((_, row) => `<i>${row}`);
  const page = await report(
    await abundance({ ...INPUT, id, conditions: TABLE.conditions.map((name) => `<i>${name}`) }, SHORT),
  );
  expect(page).toContain('&#60;i&#62;');
  expect(page).not.toMatch(/<i>|NaN|undefined/);
});

const GOOD = { counts: { a: [1, 2], b: [3, 4], c: [5, 6] }, conditions: ['x', 'x', 'y'] };
const withC = (c: unknown) => ({ ...GOOD, counts: { ...GOOD.counts, c } });

it.each([
  [{ ...GOOD, conditions: ['x', 'x', 'x'] }, {}, /only one condition, "x"/],
  [{ ...GOOD, conditions: ['x', 'y'] }, {}, /2 conditions for 3 samples/],
  [{ ...GOOD, conditions: ['x', null, 'y'] }, {}, /"b" has no condition/],
  [{ ...GOOD, conditions: ['x', 'y', 'z'] }, {}, /No condition has replicates/],
  [{ ...GOOD, counts: [[1, 2]] }, {}, /named columns/],
  [{ ...GOOD, id: ['one'] }, {}, /id column has 1/],
  [withC([5, 6.5]), {}, /At row 2, column "c" holds 6.5, but it must be a whole number/],
  [withC([-1, 6]), {}, /holds -1/],
  [withC([5, null]), {}, /At row 2, column "c" is missing/],
  [withC([0, 0]), {}, /"c" is empty/],
  [withC([5]), {}, /differ in length/],
  [GOOD, { fdr: 5 }, /fdr must be a number above 0 and below 1/],
  [GOOD, { librarySizes: [1, 2] }, /one number per sample \(3\)/],
  [GOOD, { librarySizes: [1, 2, 1e9] }, /"c" is over a million times/],
  [GOOD, { base: { shape: 1, rate: 1 } }, /base does not apply to the overdispersed model/],
  [GOOD, { model: 'poisson', prior: { type: 'ngg' } }, /must be "dp"/],
])('refuses bad input %#', (input, options, message) => expect(abundance(input, options)).rejects.toThrow(message));
