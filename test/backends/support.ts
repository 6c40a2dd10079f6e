/** Holds an allocator to the f64 reference: its labels, and its counts and sums over its own labels. */
import { describe, expect, test } from 'vitest';
import { openReferenceAllocator, restrictedPass } from '../../src/analyses/mixture/backends/reference.js';
import { openAllocator } from '../../src/analyses/mixture/backends/open.js';
import { layoutOf } from '../../src/families/layout.js';
import { isFull, normalRecord, normalSums } from '../../src/families/normal/part.js';
import { poissonSums } from '../../src/families/poisson/likelihood.js';
import { measuresOf } from '../../src/families/repeated-measures/part.js';
import { range } from '../../src/math/arrays.js';
import { packed } from '../../src/math/linear.js';
import { momentsSize } from '../../src/math/moments.js';
import { problem } from '../cpu/problems.js';
import { backends } from '../support/backends.js';
import { makePart, makeRows, rowAdder } from '../support/rows.js';

/** Fails on any warning but that of a software adapter, so that no test passes by falling back to the CPU. */
const open = (rows, lanes, options) =>
  openAllocator(rows, lanes, { ...options, warn: (message) => expect(message).toMatch(/is software/) });

export async function withAllocator(rows, lanes, options, use) {
  const allocator = await open(rows, lanes, options);
  try {
    return await use(allocator);
  } finally {
    allocator.close();
  }
}

export const differences = (first, second) => first.reduce((count, value, i) => count + Number(value !== second[i]), 0);

/** One normal column in one group, and a request from [weight, mean, sd] triples. */
export function univariate(values: Float64Array, components: number[][]) {
  const part = makePart('normal', [values], { covariance: 'full' });
  const layout = normalRecord(part);
  const atoms = new Float64Array(components.length * layout.size);
  components.forEach(([, mean, sd], slot) => {
    atoms[slot * layout.size + layout.mean] = mean;
    atoms[slot * layout.size + layout.whiten] = 1 / sd;
    atoms[slot * layout.size + layout.logScale] = -Math.log(sd * Math.sqrt(2 * Math.PI));
  });
  return {
    rows: makeRows([part]),
    request: {
      lane: 0,
      key: [1, 2] as const,
      slots: components.length,
      logWeights: Float64Array.from(components, ([weight]) => Math.log(weight)),
      atoms,
      coefficients: new Float64Array(0),
      typicalLogDensity: -2,
    },
  };
}

/** `slotOf` gives each row's slot, or −1. */
export function exactTotals(rows, request, slotOf) {
  const groups = rows.groupStart.length - 1;
  const counts = new Uint32Array(groups * request.slots);
  const sums = new Float64Array(request.slots * layoutOf(rows).sumsSize);
  const addRow = rowAdder(rows);
  for (let group = 0; group < groups; group++)
    for (let row = rows.groupStart[group]; row < rows.groupStart[group + 1]; row++) {
      const slot = slotOf(row);
      if (slot < 0) continue;
      counts[group * request.slots + slot]++;
      addRow(row, group, request, slot, sums);
    }
  return { counts, sums };
}

/** One part's sums over the `size` rows of one slot: as a backend gave them, and in f64. */
interface PartSums {
  actual: Float64Array;
  exact: Float64Array;
  size: number;
}

const inTolerances = (error: number, tolerance: number): number => (error === 0 ? 0 : Math.abs(error) / tolerance);

/** The errors of `length` sums from `first` on, which may each be off by a share of their value. */
const relativeErrors = ({ actual, exact }: PartSums, first: number, length: number, share: number): number[] =>
  range(length).map((i) => inTolerances(actual[first + i] - exact[first + i], share * exact[first + i]));

/**
 * The errors of first and second moments: a mean may be off by 1e-5 sd, and a covariance by 1e-4 of the variances.
 * A cluster of under 30 rows has no sd to speak of, so its spread is taken about the record's mean, plus `floor`.
 */
function momentErrors({ actual, exact, size }: PartSums, columns, firstAt, productsAt, floor = 0): number[] {
  const few = size < 30;
  const mean = (sums, i) => sums[firstAt + i] / size;
  const central = (sums, i, j) => sums[productsAt + packed(i, j)] / size - (few ? 0 : mean(sums, i) * mean(sums, j));
  const sd = (i) => Math.sqrt(central(exact, i, i));
  const added = few ? floor : 0;
  return range(size ? columns : 0).flatMap((i) => [
    inTolerances(mean(actual, i) - mean(exact, i), 1e-5 * (sd(i) + added)),
    ...range(i + 1).map((j) =>
      inTolerances(central(actual, i, j) - central(exact, i, j), 1e-4 * (sd(i) * sd(j) + added)),
    ),
  ]);
}

/** For each family, the errors in a part's sums, as multiples of their tolerances. */
const SUM_ERRORS: Record<string, (part, sums: PartSums) => number[]> = {
  normal(part, sums) {
    const { offset, square, observed } = normalSums(part);
    const columns = part.columns.length;
    if (isFull(part)) return momentErrors(sums, columns, offset, square);
    return range(columns).flatMap((i) => [
      ...momentErrors({ ...sums, size: sums.exact[observed + i] }, 1, offset + i, square + i),
      ...relativeErrors(sums, observed + i, 1, 1e-12),
    ]);
  },

  poisson(part, sums) {
    const { events, exposure } = poissonSums(part);
    const columns = part.columns.length;
    return [...relativeErrors(sums, events, columns, 1e-12), ...relativeErrors(sums, exposure, columns, 1e-7)];
  },

  categorical: (_, sums) => relativeErrors(sums, 0, sums.exact.length, 1e-12),

  'repeated-measures'(part, sums) {
    const measures = measuresOf(part);
    return range(sums.exact.length / momentsSize(measures)).flatMap((group) => {
      const at = group * momentsSize(measures);
      return [
        inTolerances(sums.actual[at] - sums.exact[at], 1e-9),
        // A lone error of a unit is a difference of f32 values near one.
        ...momentErrors({ ...sums, size: sums.exact[at] }, measures, at + 1, at + 1 + measures, 1),
      ];
    });
  },
};

/** The largest error in the sums, as a multiple of its tolerance. */
function worstError(rows, slots, actual, exact): number {
  const groups = rows.groupStart.length - 1;
  const { parts, sumsSize } = layoutOf(rows);
  let worst = 0;
  for (let slot = 0; slot < slots; slot++) {
    const size = range(groups).reduce((total, group) => total + exact.counts[group * slots + slot], 0);
    for (const [i, { part, place }] of parts.entries()) {
      const end = parts[i + 1]?.place.sums ?? sumsSize;
      const own = ({ sums }) => sums.subarray(slot * sumsSize + place.sums, slot * sumsSize + end);
      for (const error of SUM_ERRORS[part.family](part, { actual: own(actual), exact: own(exact), size }))
        worst = Math.max(worst, error);
    }
  }
  return worst;
}

export function expectTotals(rows, request, actual, slotOf): void {
  const exact = exactTotals(rows, request, slotOf);
  expect([actual.counts.length, actual.sums.length]).toEqual([exact.counts.length, exact.sums.length]);
  expect(differences(actual.counts, exact.counts)).toBe(0);
  expect(worstError(rows, request.slots, actual, exact)).toBeLessThan(1);
}

const referenceSweeps = new WeakMap();

async function referenceSweep(rows, request) {
  const reference = openReferenceAllocator(rows);
  const [{ logLikelihood }] = await reference.allocate([request]);
  return { logLikelihood, labels: await reference.labels(request.lane) };
}

/** At least 99.99% of the labels agree, which below 10,000 rows is all of them. Returns the labels. */
export async function expectSweep(allocator, rows, request, differing = 1e-4): Promise<Uint16Array> {
  if (!referenceSweeps.has(request)) referenceSweeps.set(request, await referenceSweep(rows, request));
  const expected = referenceSweeps.get(request);
  const [actual] = await allocator.allocate([request]);
  const labels = await allocator.labels(request.lane);
  expect(differences(labels, expected.labels)).toBeLessThanOrEqual(differing * rows.count);
  expectTotals(rows, request, actual, (row) => labels[row]);
  expect(Math.abs(actual.logLikelihood - expected.logLikelihood)).toBeLessThanOrEqual(
    3e-6 * (rows.count + Math.abs(expected.logLikelihood)),
  );
  return labels;
}

/** Scores, tries, commits and scores again a division of two clusters of the lane's last sweep. */
export async function expectRestricted(allocator, rows, pair, among): Promise<void> {
  const restrict = async (mode) => (await allocator.restrict([{ ...pair, among, mode }]))[0];
  const before = await allocator.labels(pair.lane);
  const [scored, tried] = [await restrict('score'), await restrict('try')];
  expect(differences(await allocator.labels(pair.lane), before)).toBe(0);
  expect(await restrict('commit')).toEqual(tried);
  const after = await allocator.labels(pair.lane);
  const rescored = await restrict('score');

  const reference = restrictedPass(rows);
  const drawn = before.slice();
  reference({ ...pair, among, mode: 'commit' }, drawn);
  expect(differences(after, drawn)).toBeLessThanOrEqual(1e-4 * rows.count);
  for (const [actual, labels] of [
    [scored, before],
    [tried, after],
    [rescored, after],
  ]) {
    expectTotals(rows, pair, actual, (row) => among.indexOf(labels[row]));
    const { logProposal, counts } = reference({ ...pair, among, mode: 'score' }, labels);
    const size = counts.reduce((total, count) => total + count, 0);
    expect(size).toBeGreaterThan(0);
    expect(Math.abs(actual.logProposal - logProposal)).toBeLessThan(3e-6 * (size + Math.abs(logProposal)));
  }
}

/** The two largest clusters, the larger second. */
export function largestTwo(labels: Uint16Array): number[] {
  const sizes = new Uint32Array(4096);
  for (const label of labels) sizes[label]++;
  return range(4096)
    .sort((a, b) => sizes[a] - sizes[b])
    .slice(-2);
}

/** A sweep and every restricted pass, for each shape on each backend. */
export function testShapes(shapes, sizes: number[], slots = 24): void {
  describe.each(Object.entries(shapes))('%s', (_, shape) => {
    let made;
    test.each(backends)('on $name', async ({ options }) => {
      made ??= problem(shape, sizes);
      const { rows } = made;
      made.sweep ??= made.request(slots);
      made.pair ??= made.request(2);
      await withAllocator(rows, 1, options, async (allocator) => {
        const labels = await expectSweep(allocator, rows, made.sweep);
        await expectRestricted(allocator, rows, made.pair, largestTwo(labels));
        expect(allocator.info.type).toBe(options.backend);
      });
    });
  });
}
