/** Random rows of any shape with a mixture that fits them, and a comparison of the CPU backend with the reference. */
import { expect } from 'vitest';
import { openCpuAllocator } from '../../src/analyses/mixture/backends/cpu.js';
import { openReferenceAllocator } from '../../src/analyses/mixture/backends/reference.js';
import type { Part } from '../../src/data/types.js';
import { normalRecord } from '../../src/families/normal/part.js';
import { unitPart } from '../../src/families/repeated-measures/part.js';
import { constantSlope, studentRecord } from '../../src/families/student/layout.js';
import { range, sum } from '../../src/math/arrays.js';
import { drawKey } from '../../src/math/counter.js';
import { studentLogConstant } from '../../src/math/distributions.js';
import { triangle } from '../../src/math/linear.js';
import { Rng } from '../../src/math/rng.js';
import { digamma, stirlingError } from '../../src/math/special.js';
import { drawGamma, drawLogDirichlet, drawNormal, drawPoisson } from '../../src/math/variates.js';
import { makePart, makeRows } from '../support/rows.js';

export const SHAPES = {
  'one column': { normal: 1 },
  'one diagonal column with gaps': { normal: 1, covariance: 'diagonal', missing: 0.1 },
  'five correlated columns': { normal: 5 },
  'diagonal columns with gaps': { normal: 3, covariance: 'diagonal', missing: 0.2 },
  'counts with exposure and gaps': { counts: 2, exposure: true, missing: 0.1 },
  'counts near a million': { counts: 1, rate: 1e6 },
  categories: { levels: [2, 4, 9, 3], missing: 0.1 },
  mixed: { normal: 2, counts: 1, levels: [3, 6] },
  'repeated measures': { measures: 3 },
};

/** The families without sufficient statistics. Their sums take f32 arithmetic on the CPU too. */
export const LATENT_SHAPES = {
  'one Student column': { student: 1, freedom: [1, 1e6], rounded: true },
  'negative binomial counts with exposure and gaps': { overdispersed: 2, exposure: true, missing: 0.1 },
  'three correlated columns with holes': { censored: 3, missing: 0.1 },
  'diagonal Student columns with gaps': { student: 3, covariance: 'diagonal', missing: 0.2, rounded: true },
  'one censored column with gaps': { censored: 1, missing: 0.1, rounded: true },
};
export const EVERY_FAMILY = { normal: 1, censored: 2, student: 2, counts: 1, overdispersed: 1, levels: [3] };

export const failOnWarning = (message) => expect.fail(message);

interface Tools {
  rng: Rng;
  /** One value per row. */
  column(draw: () => number): Float64Array;
  /** The same, with NaN for the share `missing` of the cells. */
  gapped(draw: () => number): Float64Array;
}

interface RandomPart {
  part: Part;
  /** The part's piece of a record, near its cells. */
  drawAtom(): number[];
  /** Roughly, for one row. The default is 0. */
  typicalLogDensity?: number;
  /** How many coefficients each group has. */
  coefficients?: number;
}

/** Continuous columns, and a normal record near them. `outliers` replace the first cells, in the columns' unit. */
function continuous(
  family,
  size,
  { covariance = 'full', origin = 0, unit = 1, outliers = [] },
  { rng, gapped }: Tools,
) {
  const draw = () => origin + 2 * unit * drawNormal(rng);
  const columns = range(size).map(() => gapped(draw));
  outliers.forEach((value, row) => (columns[row % size][row] = origin + unit * value));
  const part = makePart(family, columns, { covariance });
  const layout = normalRecord(part);
  function drawAtom() {
    const atom = new Float64Array(layout.size);
    for (let i = 0; i < size; i++) {
      const diagonal = layout.whiten + (covariance === 'full' ? triangle(i + 1) - 1 : i);
      atom[layout.mean + i] = draw();
      atom[diagonal] = (0.3 + rng.uniform()) / unit;
      if (covariance === 'full') for (let j = 1; j <= i; j++) atom[diagonal - j] = (0.2 * drawNormal(rng)) / unit;
      atom[layout.logScale + i] = Math.log(atom[diagonal] / Math.sqrt(2 * Math.PI));
    }
    return [...atom];
  }
  return { part, drawAtom, typicalLogDensity: -size * (1 + Math.log(unit)) };
}

/** One of the two ends, or else log-uniform between them. */
const spanning = (rng: Rng, [low, high]: number[]): number =>
  low * (high / low) ** Math.max(0, Math.min(1, 1.2 * rng.uniform() - 0.1));

/** One maker for each family, in the order of `families/list.ts`. It returns null unless the shape asks for it. */
const RANDOM_PARTS: Record<string, (shape, tools: Tools) => RandomPart | null> = {
  normal: (shape, tools) => (shape.normal ? continuous('normal', shape.normal, shape, tools) : null),

  /** The bounds are the cells' values, `reach` times as far from the origin. */
  censored(shape, tools) {
    const { censored: size, covariance = 'full', origin = 0, reach = 1, missing = 0, rounded } = shape;
    if (!size) return null;
    const { rng, column } = tools;
    const made = continuous('censored', size, shape, { ...tools, gapped: column });
    const { columns, extras } = made.part;
    extras.push(...columns.map(() => column(() => 0)));
    for (let row = 0; row < columns[0].length; row++)
      for (const i of covariance === 'full' ? [rng.below(size)] : range(size)) {
        if (rng.uniform() < missing) columns[i][row] = NaN;
        else if (rng.uniform() < 0.4) {
          extras[i][row] = 2 * rng.below(2) - 1;
          columns[i][row] = origin + reach * (columns[i][row] - origin);
        }
      }
    const { logScale } = normalRecord(made.part);
    const drawAtom = () => made.drawAtom().map((x, at) => (rounded && at >= logScale ? x - rng.uniform() / 4 : x));
    return { ...made, drawAtom };
  },

  student(shape, tools) {
    const { student: size, freedom: freedoms = [1, 100], rounded } = shape;
    if (!size) return null;
    const made = continuous('student', size, shape, tools);
    const layout = studentRecord(made.part);
    function drawAtom() {
      const atom = new Float64Array(layout.size);
      atom.set(made.drawAtom());
      const freedom = (atom[layout.freedom] = spanning(tools.rng, freedoms));
      atom[layout.constant] = studentLogConstant(size, freedom);
      for (const missing of range(layout.gapSlopes - layout.gapConstants)) {
        atom[layout.gapConstants + missing] = studentLogConstant(size - missing, freedom) - atom[layout.constant];
        atom[layout.gapSlopes + missing] = constantSlope(size - missing, freedom) - constantSlope(size, freedom);
      }
      for (const i of range(rounded ? size : 0)) atom[layout.rounding + i] = tools.rng.uniform() / 2;
      return [...atom];
    }
    return { ...made, drawAtom };
  },

  poisson({ counts, rate = 5, exposure }, { rng, column, gapped }) {
    if (!counts) return null;
    const columns = range(counts).map(() => gapped(() => drawPoisson(rng, rate)));
    return {
      part: makePart('poisson', columns, null, exposure ? [column(() => 0.5 + rng.uniform())] : []),
      drawAtom: () => columns.map(() => rate + Math.sqrt(rate) * (3 * rng.uniform() - 1.5)),
      typicalLogDensity: -counts * Math.log(rate) * 0.5,
    };
  },

  /** The counts have the dispersion `scatter`, and the atoms any in the range `dispersion`. */
  'negative-binomial'(shape, { rng, column, gapped }) {
    const { overdispersed, rate = 5, exposure, scatter = 0.5, dispersion = [0.01, 3], unit = 1, outliers = [] } = shape;
    if (!overdispersed) return null;
    const drawRate = () => rate * scatter * drawGamma(rng, 1 / scatter);
    const columns = range(overdispersed).map(() => gapped(() => drawPoisson(rng, drawRate())));
    outliers.forEach((value, row) => (columns[row % overdispersed][row] = Math.abs(value)));
    function drawColumn() {
      const [own, size] = [drawRate() / (exposure ? unit : 1), 1 / spanning(rng, dispersion)];
      const slope = size > 100 ? -1 / (12 * size * size) : digamma(size) - Math.log(size) + 0.5 / size;
      return [Math.log(own), -Math.log(size), own, size, stirlingError(size), slope];
    }
    const exposures = exposure ? [column(() => unit * (0.5 + rng.uniform()))] : [];
    return {
      part: makePart('negative-binomial', columns, null, exposures),
      drawAtom: () => columns.flatMap(drawColumn),
      typicalLogDensity: -overdispersed * Math.log(rate + scatter * rate * rate) * 0.5,
    };
  },

  categorical({ levels }, { rng, gapped }) {
    if (!levels) return null;
    const codes = (values) => Int32Array.from(values, (x: number) => (x >= 0 ? x : -1));
    const columns = levels.map((size) => codes(gapped(() => rng.below(size))));
    function drawLogProbabilities(size) {
      const values = new Float64Array(size).fill(1);
      drawLogDirichlet(rng, values, 0, size);
      return [...values];
    }
    return {
      part: makePart('categorical', columns, { levels: levels.map((size) => range(size).map(String)) }),
      drawAtom: () => levels.flatMap(drawLogProbabilities),
    };
  },

  'repeated-measures'({ measures }, { rng, column }) {
    if (!measures) return null;
    const moments = [
      column(() => 1 + rng.below(5)),
      ...range(measures).map(() => column(() => drawNormal(rng))),
      ...range(measures).flatMap((i) => range(i + 1).map((j) => column(() => (+(i === j) * 3 + rng.uniform()) / 2))),
    ];
    const covariates = range(measures - 1).map((i) => `x${i}`);
    return {
      part: unitPart('y', moments, { covariates, covariateLevels: {} }),
      drawAtom: () => [drawNormal(rng), 0.3 + rng.uniform()],
      coefficients: covariates.length,
    };
  },
};

/** `sizes` are those of the groups. */
export function problem(shape, sizes) {
  const rng = new Rng(JSON.stringify([shape, sizes.length]));
  const column = (draw) => new Float64Array(sum(sizes)).map(draw);
  const gapped = (draw) => column(() => (rng.uniform() < (shape.missing ?? 0) ? NaN : draw()));
  const made = Object.values(RANDOM_PARTS).flatMap((make) => make(shape, { rng, column, gapped }) ?? []);
  const parts = made.map(({ part }) => part);
  const rows = makeRows(parts, sizes);
  const drawAtom = () => made.flatMap((part) => part.drawAtom());
  const typicalLogDensity = sum(made.map((part) => part.typicalLogDensity ?? 0));
  const coefficientsPerGroup = sum(made.map((part) => part.coefficients ?? 0));

  /** Past eight slots the weights fall quickly, so that some components are light. */
  function request(slots, lane = 0) {
    const logWeights = new Float64Array(sizes.length * slots).map(
      (_, i) => -2 * rng.uniform() - Math.min(12, Math.max(0, (i % slots) - 8)),
    );
    const atoms = Float64Array.from(range(slots).flatMap(drawAtom));
    const coefficients = new Float64Array(sizes.length * coefficientsPerGroup).map(() => drawNormal(rng));
    return { lane, key: drawKey(rng), slots, logWeights, atoms, coefficients, typicalLogDensity };
  }
  return { rows, request };
}

/** Runs a sweep and each kind of restricted pass. Labels must be equal, since rows in doubt are drawn in f64. */
export async function expectReference(rows, sweeps, pair) {
  const cpu = await openCpuAllocator(rows, 1, { warn: failOnWarning });
  const reference = openReferenceAllocator(rows);
  async function compare(method, request, total) {
    const [[actual], [expected]] = [await cpu[method]([request]), await reference[method]([request])];
    const labels = await reference.labels(0);
    expect((await cpu.labels(0)).findIndex((label, row) => label !== labels[row])).toBe(-1);
    expect(actual.counts.length).toBe(expected.counts.length);
    expect(actual.counts.findIndex((count, i) => count !== expected.counts[i])).toBe(-1);
    expect(actual.sums.length).toBe(expected.sums.length);
    expect(actual.sums.findIndex((x, i) => !(Math.abs(x - expected.sums[i]) <= 1e-8 * Math.abs(x)))).toBe(-1);
    expect(Math.abs(actual[total] - expected[total])).toBeLessThan(3e-6 * (rows.count + Math.abs(expected[total])));
  }
  try {
    for (const sweep of sweeps) await compare('allocate', sweep, 'logLikelihood');
    for (const mode of ['score', 'try', 'commit', 'score'])
      await compare('restrict', { ...pair, among: [2, 0], mode }, 'logProposal');
  } finally {
    cpu.close();
  }
}
