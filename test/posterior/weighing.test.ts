// The tiles of the results, which SIMD weighs in f32, against the same rows one at a time in f64.
import { describe, expect, it, vi } from 'vitest';
import type { Choice } from '../../src/analyses/mixture/posterior/batches.js';
import { Fitted } from '../../src/analyses/mixture/posterior/fitted.js';
import { Responsibilities } from '../../src/analyses/mixture/posterior/responsibilities.js';
import { type Question, talliesOf } from '../../src/analyses/mixture/posterior/tally.js';
import { tilesOf } from '../../src/analyses/mixture/posterior/weighing.js';
import type { MixtureDraw } from '../../src/analyses/mixture/types.js';
import { Pool } from '../../src/backends/cpu/pool.js';
import { groupOfRow } from '../../src/data/subset.js';
import { likelihoodOf } from '../../src/families/likelihood.js';
import { fit, simulateMixture } from '../../src/index.js';
import { range } from '../../src/math/arrays.js';
import { logSumExp } from '../../src/math/special.js';
import { EVERY_FAMILY, LATENT_SHAPES, problem, SHAPES } from '../cpu/problems.js';

/** An empty group, groups far below a tile, and groups of several tiles. */
const SIZES = [700, 0, 3, 1, 20, 2, 560];
const SLOTS = 12;

/** Each chosen row's numbers. */
function answers(choice: Choice, question: Question, threads = 1): Float64Array[] {
  const all: Float64Array[] = [];
  for (const { places, values } of talliesOf(choice, question, threads))
    places.forEach((place, i) => (all[place] = values.slice(i * question.width, (i + 1) * question.width)));
  return all;
}

/** Checks every row, and returns the share of them whose log density shows that SIMD weighed them. */
function expectExact(choice: Choice, makeLaw: () => Responsibilities, slots: number): number {
  const { rows, chosen, fittedGroups } = choice;
  const [law, exact] = [makeLaw(), makeLaw()];
  // The odd slots are one outcome, and every second even one the other. The third has them all.
  const [outcomeOf, third] = [
    Int32Array.from(range(slots), (slot) => (slot % 4 === 2 ? -1 : slot % 2)),
    new Int32Array(slots).fill(2),
  ];
  const [laws, outcomes] = [[law, law], [outcomeOf, third].map((own) => [own, own])];
  const shares = answers(choice, { kind: 'shares', laws, outcomes: outcomes.slice(0, 1), width: 2 });
  const joints = answers(choice, { kind: 'joint', laws, outcomes, width: 4 });
  const densities = answers(choice, { kind: 'densities', laws, outcomes: [], width: 2 });
  const visited: number[] = [];
  const worst = { share: 0, logDensity: 0 };
  let rounded = 0;
  for (const tile of tilesOf(choice)) {
    const weighed = tile.weigh(law);
    const errors = new Float64Array(tile.places.length * slots);
    for (let e = 0; e < weighed.entries; e++) errors[weighed.rows[e] * slots + weighed.slots[e]] += weighed.shares[e];
    tile.places.forEach((place, i) => {
      const row = chosen?.[place] ?? place;
      const group = fittedGroups?.[groupOfRow(rows, row)] ?? groupOfRow(rows, row);
      const [twice, joint] = [shares[place], joints[place]];
      const once = joint.slice(0, 2).map((value) => value / joint[2]);
      const logDensity = exact.weigh(row, group);
      for (let h = 0; h < exact.count; h++)
        if (outcomeOf[exact.slots[h]] >= 0) once[outcomeOf[exact.slots[h]]] -= exact.shares[h];
      exact.weigh(row, group, true);
      for (let h = 0; h < exact.count; h++) {
        errors[i * slots + exact.slots[h]] -= exact.shares[h];
        if (outcomeOf[exact.slots[h]] >= 0) twice[outcomeOf[exact.slots[h]]] -= 2 * exact.shares[h];
      }
      for (const log of [...densities[place], joint[3] + Math.log(joint[2] / 2)])
        worst.logDensity = Math.max(worst.logDensity, Math.abs(log - logDensity));
      worst.share = Math.max(worst.share, ...[...once, ...twice].map(Math.abs));
      rounded += Number(densities[place][0] !== logDensity);
      visited.push(place);
    });
    worst.share = Math.max(worst.share, ...errors.map(Math.abs));
  }
  expect(visited.sort((a, b) => a - b)).toEqual(range(chosen?.length ?? rows.count));
  expect(worst.share).toBeLessThan(1e-4);
  expect(worst.logDensity).toBeLessThan(5e-4);
  return rounded / visited.length;
}

function randomProblem(shape: object, sizes = SIZES) {
  const { rows, request } = problem(shape, sizes);
  const mixture = request(SLOTS);
  const unseen = mixture.logWeights.slice(0, SLOTS);
  // One slot is absent from one group, and another from all.
  mixture.logWeights[2] = -Infinity;
  for (let cell = 5; cell < mixture.logWeights.length; cell += SLOTS) mixture.logWeights[cell] = -Infinity;
  const draw = {
    ...mixture,
    counts: new Uint32Array(mixture.logWeights.length),
    newGroup: { logWeights: unseen, logExpected: unseen },
  };
  const choice: Choice = { rows, chosen: null, sharesAtoms: !draw.coefficients.length };
  return { choice, draw, makeLaw: () => new Responsibilities(likelihoodOf(rows), draw, 0.02, undefined) };
}

describe('SIMD agrees with f64', () => {
  it.each(Object.entries({ ...SHAPES, ...LATENT_SHAPES, 'every family': EVERY_FAMILY }))('on %s', (_, shape) => {
    const { choice, makeLaw } = randomProblem(shape);
    expect(expectExact(choice, makeLaw, SLOTS)).toBeGreaterThan(0.1);
  });

  it('on some of the rows, over several batches', () => {
    const { choice, makeLaw } = randomProblem({ normal: 2 }, [20_000, 5, 16_000]);
    const chosen = Int32Array.from(range(choice.rows.count).filter((row) => row % 2));
    expect(expectExact({ ...choice, chosen }, makeLaw, SLOTS)).toBeGreaterThan(0.9);
  });

  it('under many unlike draws, which come in several rounds, and to the bit on any number of threads', () => {
    const { rows, request } = problem({ normal: 2 }, Array(500).fill(4));
    const laws = range(120).map(() => {
      const mixture = request(SLOTS);
      const draw = { ...mixture, counts: new Uint32Array(mixture.logWeights.length) } as MixtureDraw;
      return new Responsibilities(likelihoodOf(rows), draw, 0, undefined);
    });
    const outcomes = [laws.map(() => Int32Array.from(range(SLOTS), (slot) => slot % 2))];
    const [choice, question] = [
      { rows, chosen: null, sharesAtoms: true },
      { kind: 'joint' as const, laws, outcomes, width: 3 },
    ];
    const single = answers(choice, question);
    // So few rows are weighed in f64.
    const exact = answers({ ...choice, chosen: Int32Array.from(range(200), (i) => 10 * i) }, question);
    const gaps = exact.flatMap((own, i) =>
      [0, 1].map(
        (k) => Math.abs(single[10 * i][k] * Math.exp(single[10 * i][2] - own[2]) - own[k]) / (own[0] + own[1]),
      ),
    );
    expect(Math.max(...gaps)).toBeLessThan(1e-4);

    const many = { ...question, laws: range(20).flatMap(() => laws), outcomes: [range(20).flatMap(() => outcomes[0])] };
    const close = vi.spyOn(Pool.prototype, 'close');
    let threaded;
    do threaded = answers(choice, many, 3);
    while (!(close.mock.contexts.at(-1) as Pool<object>).helped);
    close.mockRestore();
    expect(threaded).toEqual(answers(choice, many));
  });

  it('on rows that are too remote for f32', () => {
    const { choice, makeLaw } = randomProblem({ normal: 2 });
    choice.rows.parts[0].columns[0].set([1e3, -1e5, 1e20, 1e100], 300);
    expect(expectExact(choice, makeLaw, SLOTS)).toBeGreaterThan(0.9);
  });

  it('under group effects, in fitted groups and a new one', async () => {
    const { y, group } = simulateMixture({ rows: 1200, columns: 2, components: 3, groups: 3, separation: 3 });
    const { run } = await fit({ y, group }, { effects: true, chains: 1, warmup: 5, draws: 1, backend: 'cpu' });
    const fitted = new Fitted(run);
    const [{ rows }, [draw]] = [run.data, fitted.draws];
    const unseen = () => fitted.newMixture(draw, draw.newGroup.logExpected, 1e-12);
    const makeLaw = () => new Responsibilities(likelihoodOf(rows), draw, 1e-12, fitted.kernel.effects, unseen);
    const choice = { rows, chosen: null, fittedGroups: [2, -1, 0], sharesAtoms: false };
    expect(expectExact(choice, makeLaw, draw.slots)).toBeGreaterThan(0.9);
  });
});

describe('rows with gaps that SIMD cannot take', async () => {
  const { y, group } = simulateMixture({ rows: 1200, columns: 3, components: 6, separation: 3 });
  Object.values(y).forEach((column, j) => range(40).forEach((i) => (column[30 * i + (i % 2 ? j % 2 : j)] = NaN)));
  const options = { limits: [-2, 2] as [number, number], chains: 1, warmup: 2, draws: 1, backend: 'cpu' } as const;
  const fitted = new Fitted((await fit({ y, group }, options)).run);
  const [{ rows }, [draw]] = [fitted.data, fitted.draws];

  it('are weighed in f64 beside the others', () => {
    const inSimd = expectExact(
      { rows, chosen: null, sharesAtoms: true },
      () => fitted.responsibilities(draw),
      draw.slots,
    );
    expect(inSimd).toBeGreaterThan(0.2);
    expect(inSimd).toBeLessThan(0.95);
  });

  it('keep their shares when far components are given up, and a lone leader is left rough', () => {
    const [law, { isCostly, logDensity }] = [fitted.responsibilities(draw), likelihoodOf(rows)];
    const errors = range(rows.count)
      .filter(isCostly)
      .flatMap((row) => {
        const group = groupOfRow(rows, row);
        law.weigh(row, group, true);
        const slots = [...law.slots.subarray(0, law.count)];
        const termOf = (slot: number, roughFrom?: number) =>
          draw.logWeights[group * draw.slots + slot] +
          logDensity(row, group, draw.atoms, slot, draw.coefficients, roughFrom);
        const rough = slots.map((slot) => termOf(slot, -Infinity));
        const terms = rough.map((term, h) => (term > Math.max(...rough) - 6 ? termOf(slots[h]) : term));
        return terms.map((term, h) => Math.abs(law.shares[h] - Math.exp(term - logSumExp(terms))));
      });
    expect(errors.length).toBeGreaterThan(200);
    expect(Math.max(...errors)).toBeLessThan(1 / 400);
  });
});

it('few rows are weighed in f64', () => {
  const { choice, makeLaw } = randomProblem({ normal: 2 }, [300, 2, 40]);
  expect(expectExact(choice, makeLaw, SLOTS)).toBe(0);
});
