/** Random rows of any shape with a mixture that fits them, and a comparison of the CPU backend with the reference. */
import { expect } from 'vitest';
import { openCpuAllocator } from '../../src/analyses/mixture/backends/cpu.js';
import { openReferenceAllocator } from '../../src/analyses/mixture/backends/reference.js';
import { recordLayout, triangle } from '../../src/families/layout.js';
import { range } from '../../src/math/arrays.js';
import { drawKey } from '../../src/math/counter.js';
import { Rng } from '../../src/math/rng.js';
import { drawLogDirichlet, drawNormal, drawPoisson } from '../../src/math/variates.js';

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

export const failOnWarning = (message) => expect.fail(message);

export function problem(options, sizes) {
  const { normal = 0, covariance = 'full', counts = 0, levels = [], measures = 0 } = options;
  const { missing = 0, rate = 5, origin = 0, unit = 1 } = options;
  const rng = new Rng(JSON.stringify([options, sizes.length]));
  const shape = { normal, covariance, counts, levels, measures };
  const groupStart = new Uint32Array(sizes.length + 1);
  sizes.forEach((size, group) => (groupStart[group + 1] = groupStart[group] + size));
  const count = groupStart[sizes.length];
  const column = (draw) => new Float64Array(count).map(draw);
  const gapped = (draw) => column(() => (rng.uniform() < missing ? NaN : draw()));
  const rows = {
    count,
    shape,
    groupStart,
    normal: range(normal).map(() => gapped(() => origin + 2 * unit * drawNormal(rng))),
    counts: range(counts).map(() => gapped(() => drawPoisson(rng, rate))),
    exposure: options.exposure ? column(() => 0.5 + rng.uniform()) : null,
    categories: levels.map((size) =>
      Int32Array.from(
        gapped(() => rng.below(size)),
        (x) => (x >= 0 ? x : -1),
      ),
    ),
    units: measures
      ? [
          column(() => 1 + rng.below(5)),
          ...range(measures).map(() => column(() => drawNormal(rng))),
          ...range(measures).flatMap((i) =>
            range(i + 1).map((j) => column(() => (+(i === j) * 3 + rng.uniform()) / 2)),
          ),
        ]
      : [],
  };

  const layout = recordLayout(shape);
  function drawAtom() {
    const atom = new Float64Array(layout.size);
    for (let i = 0; i < normal; i++) {
      const diagonal = layout.whiten + (covariance === 'full' ? triangle(i + 1) - 1 : i);
      atom[layout.mean + i] = origin + 2 * unit * drawNormal(rng);
      atom[diagonal] = (0.3 + rng.uniform()) / unit;
      if (covariance === 'full') for (let j = 1; j <= i; j++) atom[diagonal - j] = (0.2 * drawNormal(rng)) / unit;
      atom[layout.logScale + i] = Math.log(atom[diagonal] / Math.sqrt(2 * Math.PI));
    }
    for (let i = 0; i < counts; i++) atom[layout.rate + i] = rate + Math.sqrt(rate) * (3 * rng.uniform() - 1.5);
    for (let i = 0, at = layout.logProbability; i < levels.length; at += levels[i++])
      drawLogDirichlet(rng, atom.fill(1, at, at + levels[i]), at, at + levels[i]);
    if (measures) atom.set([drawNormal(rng), 0.3 + rng.uniform()], layout.intercept);
    return [...atom];
  }

  /** Past eight slots the weights fall quickly, so that some components are light. */
  function request(slots, lane = 0) {
    const logWeights = new Float64Array(sizes.length * slots).map(
      (_, i) => -2 * rng.uniform() - Math.min(12, Math.max(0, (i % slots) - 8)),
    );
    const atoms = Float64Array.from(range(slots).flatMap(drawAtom));
    const coefficients = new Float64Array(sizes.length * Math.max(0, measures - 1)).map(() => drawNormal(rng));
    const typicalLogDensity = -normal * (1 + Math.log(unit)) - counts * Math.log(rate) * 0.5;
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
