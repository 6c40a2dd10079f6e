/**
 * Joint-distribution tests of the updates under group effects, in several columns and groups. The effects' law and the
 * common shifts come from their prior by other formulas than the learner's, and the updates must keep the joint law.
 */
import { expect, test } from 'vitest';
import { summingPass } from '../../src/analyses/mixture/backends/reference.js';
import { AtomLaw, describeAtom } from '../../src/families/columns.js';
import { mean, range, sum } from '../../src/math/arrays.js';
import { guardedCholesky, invert, pack, packed } from '../../src/math/linear.js';
import { Rng } from '../../src/math/rng.js';
import { drawNormal } from '../../src/math/variates.js';
import { expectMean, expectNoDrift, open } from '../families/support.js';

const REPLICATES = 4000;
const [GROUPS, CLUSTERS] = [3, 2];
const group = [0, 0, 0, 0, 0, 1, 1, 1, 2, 2];
const labels = Uint16Array.of(0, 0, 0, 1, 1, 0, 1, 1, 0, 0);
const covariance = [
  [1, 0.8],
  [0.8, 4],
];
const effects = { ratio: 0.6, covariance, learn: ['ratio', 'covariance'] };
const scale = [
  [2, -0.7],
  [-0.7, 1],
];

function drawVector(rng, packedCovariance, size) {
  const [factor, noise] = [packedCovariance.slice(), range(size).map(() => drawNormal(rng))];
  guardedCholesky(packedCovariance, size, factor);
  return range(size).map((i) => sum(range(i + 1).map((j) => factor[packed(i, j)] * noise[j])));
}

/** The shifts of some columns that share a covariance. Its inverse is a sum of size + 2 outer products. */
function drawSet(rng, columns, level) {
  const size = columns.length;
  const rate = invert(pack(columns.map((i) => columns.map((j) => level * covariance[i][j]))), size);
  const vectors = range(size + 2).map(() => drawVector(rng, rate, size));
  const own = invert(pack(range(size).map((i) => range(size).map((j) => sum(vectors.map((v) => v[i] * v[j]))))), size);
  const shifts = range(GROUPS).map(() => drawVector(rng, own, size));
  const common = range(size).flatMap((i) => shifts.map((shift) => shift[i] - mean(shifts.map((other) => other[i]))));
  return { covariance: own, common: Float64Array.from(common) };
}

test.each([
  { name: 'conjugate, full', sets: [[0, 1]], base: { mean: [1, -1], kappa: 0.5, shape: 3, scale } },
  { name: 'independent, full', sets: [[0, 1]], base: { type: 'independent', mean: 0, sd: 1, shape: 3, rate: scale } },
  { name: 'conjugate, diagonal', sets: [[0], [1]], base: { mean: [1, -1], kappa: 0.5, shape: 3, scale: [2, 1] } },
])('the updates keep the joint law: $name', ({ name, sets, base }) => {
  const y = { a: range(10), b: range(10).map(Math.sin) };
  const form = sets.length > 1 ? 'diagonal' : 'full';
  const { spec, data, kernel } = open({ y, group }, { base, effects, covariance: form, resolution: 0 });
  const { recordSize, sumsSize } = kernel;
  const rng = new Rng(name);
  const changes = range(REPLICATES).map(() => {
    // The priors' cut-offs leave out a chance of 0.001.
    const [ratio, level] = range(2).map(() => Math.max(1e-6, drawNormal(rng) ** 2));
    const drawn = { level, sets: Object.fromEntries(sets.map((set) => [set[0], drawSet(rng, set, level)])) };
    let present = { ...spec, effects: { ...spec.effects, ratio: 1.000001 * effects.ratio * ratio, drawn } };
    const atoms = new Float64Array(CLUSTERS * recordSize);
    const views = range(CLUSTERS).map((k) => atoms.subarray(k * recordSize, (k + 1) * recordSize));
    for (const atom of views) kernel.under(present).drawPriorAtom(rng, atom);
    const records = kernel.effects.recordsByGroup(atoms);
    const { columns } = data.rows.parts[0];
    labels.forEach((k, row) => {
      const own = describeAtom(
        data,
        records.subarray(((group[row] * CLUSTERS + k) * records.length) / GROUPS / CLUSTERS),
      );
      drawVector(rng, pack(own.covariance), 2).forEach((noise, i) => (columns[i][row] = own.mean[i] + noise));
    });
    const request = { slots: CLUSTERS, atoms: records, byGroup: true, key: [0, 0] };
    const totals = summingPass(data.rows)(request, labels);
    const sums = kernel.effects.sumsBySlot(totals.counts, totals.sums);
    const clusters = views.map((atom, k) => {
      const size = labels.filter((label) => label === k).length;
      return { atom, statistics: kernel.statistics(size, sums.subarray(k * sumsSize), atom) };
    });

    /** The unknowns, their squares, and their products with the ratio, with each other and with the data. */
    function measure() {
      const own = Object.values(present.effects.drawn.sets);
      const values = [
        ...[present.effects.ratio, present.effects.drawn.level].map(Math.log),
        ...[...own.flatMap((set) => [...set.covariance, ...set.common]), ...views[1]].map(Math.asinh),
      ];
      const others = [values[0], values[2], values.at(-1), ...[columns[0][3], columns[1][8]].map(Math.asinh)];
      return values.flatMap((value) => [value, value * value, ...others.map((other) => value * other)]);
    }
    const before = measure();
    for (let update = 0; update < 2; update++) {
      present = kernel.under(present).learn(rng, clusters);
      for (const { statistics, atom } of clusters) kernel.under(present).updateAtom(rng, statistics, undefined, atom);
    }
    return measure().map((value, i) => value - before[i]);
  });
  expectNoDrift(changes);
});

test.each(['normal', 'student'])("a new group's %s law is the mean of those under its random shifts", (type) => {
  const y = { a: range(10), b: range(10).map(Math.sin) };
  const base = { mean: [1, -1], kappa: 0.5, shape: 3, scale };
  const tails = type === 'student' && { degreesOfFreedom: 2.5 };
  const { data, kernel } = open({ y, group }, { type, base, effects, resolution: 0, ...tails });
  const [rng, atom] = [new Rng(type), new Float64Array(kernel.recordSize)];
  kernel.drawPriorAtom(rng, atom);
  const records = range(20_000).map(() => kernel.effects.recordsByGroup(kernel.effects.drawNewGroup(rng, atom)));
  const laws = records.map((record) => AtomLaw.of(data, record));
  const terms = kernel.effects.integrate(atom).map((term) => ({ ...term, law: AtomLaw.of(data, term.atom) }));
  const columns = [0, 1].map((index) => ({ part: 0, index }));
  const density = (offset) => (law) =>
    Math.exp(law.logDensity(columns.map((column) => ({ column, value: atom[column.index] + offset }))));
  // Far out, a few lucky shifts would decide a mean density and hide its error, so the tail is checked by its probability.
  const tail = (law) => law.column(columns[0]).cdf(atom[0] - 4);
  for (const value of [density(0), density(1.5), tail])
    expectMean(laws.map(value), sum(terms.map(({ logWeight, law }) => Math.exp(logWeight) * value(law))));
});

test("a new group keeps a Student's far tail", () => {
  const { data, kernel } = open({ y: range(10), group }, { type: 'student', effects: true, degreesOfFreedom: 4 });
  const atom = new Float64Array(kernel.recordSize);
  kernel.drawPriorAtom(new Rng('tail'), atom);
  const far = (record) => AtomLaw.of(data, record).column({ part: 0, index: 0 }).density(1e7);
  const total = sum(kernel.effects.integrate(atom).map((term) => Math.exp(term.logWeight) * far(term.atom)));
  expect(total / far(atom)).toBeCloseTo(1, 1);
});
