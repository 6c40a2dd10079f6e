// The sticky HDP-HMM against exact values: paths given parameters, the whole posterior, and the hyperpriors.
import { describe, expect, test } from 'vitest';
import { createKernel } from '../../src/families/kernel.js';
import { range, sum } from '../../src/math/arrays.js';
import { drawKey } from '../../src/math/counter.js';
import { Rng } from '../../src/math/rng.js';
import { logGamma, logRising, normaliseLogs } from '../../src/math/special.js';
import { drawLogIndex, drawNormal, drawPoisson } from '../../src/math/variates.js';
import { drawPriorAtoms } from '../../src/analyses/mixture/sampler/gibbs.js';
import { segmentAnalysis } from '../../src/analyses/segment/analysis.js';
import { Observations } from '../../src/analyses/segment/observations.js';
import { openPathBackend } from '../../src/analyses/segment/backends/open.js';
import { emitter, openReferencePaths } from '../../src/analyses/segment/backends/reference.js';
import { segment } from '../../src/analyses/segment/index.js';
import { stepsOf } from '../../src/analyses/segment/steps.js';
import { Tallier } from '../../src/analyses/segment/tally.js';
import { StickyPrior } from '../../src/analyses/segment/transitions.js';
import { backends } from '../support/backends.js';
import { chiSquareZ, meanZ, outliers, partitionZ, Z_LIMIT } from '../support/statistics.js';
import { enumerate, paths, PRIOR, regroupAlone } from './enumerate.js';

const warn = () => {};

const tiny = { y: [0, 1, null, 6, 5, 0], sequence: [...'aaaabb'] };
const kernel = { type: 'poisson', base: { shape: 2, rate: 1 } };
const model = { ...PRIOR, kernel };

function logEvidence(steps) {
  const own = steps.map((step) => tiny.y[step]).filter((value) => value !== null);
  return logRising(2, sum(own)) - (2 + sum(own)) * Math.log(1 + own.length);
}
const exact = enumerate(tiny.sequence, logEvidence);

test.each([1.5, 6])('splits and merges alone give the enumerated posterior at a root concentration of %d', (gamma) => {
  const prior = { ...PRIOR, rootConcentration: gamma };
  const draws = regroupAlone(tiny, { ...prior, kernel }, 100_000);
  expect(outliers(partitionZ(draws, enumerate(tiny.sequence, logEvidence, prior)))).toEqual({});
});

describe.each(backends)('$name', ({ options }) => {
  const open = (steps) => openPathBackend(steps, { ...options, lanes: 1, warn });

  test('the posterior of a tiny sequence is the enumerated one', async () => {
    const { run } = await segment(tiny, {
      ...{ ...options, ...model, splitMerge: 0, blockLength: 3, chains: 1, warmup: 20 },
      draws: options.backend === 'gpu' ? 1500 : 10000,
    });
    expect(run.backend.type).toBe(options.backend);
    expect(
      outliers(
        partitionZ(
          run.chains[0].draws.map(({ labels }) => labels),
          exact,
        ),
      ),
    ).toEqual({});
  }, 60_000);

  // At 29, raised blocks are sometimes accepted; at 58, hardly ever; at 1600, f64 underflows too.
  test.each([2, 29, 58, 1600])('blocks follow their exact law when a switch costs e^−%d', async (switching) => {
    const cost = switching / 2;
    const copies = 3000;
    const pattern = [0, 0, cost / 2, cost / 2, cost + 0.5];
    const y = range(5 * copies).map((step) => pattern[step % 5]);
    const { data } = segmentAnalysis.prepare({ y, sequence: y.map((_, step) => Math.floor(step / 5)) }, {}, warn);
    const steps = stepsOf(data.rows, 2, 5);
    const atoms = Float64Array.of(-0.5, 1, 0, 0.5, 1, 0);
    // Slot 0 must be left at some step, or else pay for the last three.
    const logTransitions = Float64Array.of(0, -2 * cost, -cost, 0, -0.7, -0.7);
    const law = new Float64Array(16);
    for (const [code, rest] of paths(4, 2).entries())
      for (const [i, slot] of rest.entries())
        law[code] += logTransitions[2 * (rest[i - 1] ?? 0) + slot] - (pattern[i + 1] - atoms[3 * slot]) ** 2 / 2;
    normaliseLogs(law);
    const backend = await open(steps);
    const request = { atoms, logTransitions, labels: new Uint8Array(y.length), shift: 0, key: drawKey(new Rng('law')) };
    const labels = await backend.current.draw(request);
    backend.close();
    const codes = range(copies).map((copy) => sum(range(4).map((i) => labels[5 * copy + 1 + i] << i)));
    expect(chiSquareZ(codes, law.map(Math.exp))).toBeLessThan(Z_LIMIT);
  });

  test.each(['full', 'diagonal'])(
    'mixed columns with gaps and a %s covariance match the reference',
    async (covariance) => {
      const rng = new Rng('mixed');
      const column = (draw) => range(3000).map(() => (rng.uniform() < 0.2 ? null : draw()));
      const y = {
        a: column(() => 1e9 + drawNormal(rng)),
        b: column(() => 1e-6 * drawNormal(rng)),
        n: column(() => drawPoisson(rng, 5)),
        c: column(() => 'xyz'[rng.below(3)]),
      };
      const { data, spec } = segmentAnalysis.prepare(
        { y, exposure: range(3000).map(() => 0.5 + rng.uniform()), sequence: range(3000).map((step) => step % 7) },
        { kernel: { type: 'mixed', normal: { covariance }, poisson: { columns: ['n'] } } },
        warn,
      );
      const steps = stepsOf(data.rows, 23, 16);
      const kernel = createKernel(spec.kernel, data);
      const atoms = drawPriorAtoms(kernel, rng, 23);
      const logTransitions = new Float64Array(24 * 23).map(() => drawNormal(rng) - 4);
      const request = {
        atoms,
        logTransitions,
        labels: new Uint8Array(3000).map(() => rng.below(23)),
        shift: 5,
        key: drawKey(rng),
      };
      const backend = await open(steps);
      const labels = await backend.current.draw(request);
      expect(backend.current.info.type).toBe(options.backend);
      backend.close();
      const reference = await openReferencePaths(steps).draw(request);
      // The same uniform numbers give the same labels, unless one falls within rounding of an edge.
      expect(labels.filter((label, step) => label !== reference[step]).length).toBeLessThan(5);

      const [emit, emitted] = [emitter(steps, request), new Float64Array(23)];
      const direct = sum(range(3000).map((step) => (emit(step, emitted), emitted[labels[step]])));
      expect(
        new Tallier(steps, new Observations(steps, kernel), kernel).tally(rng, labels, atoms).logLikelihood / direct,
      ).toBeCloseTo(1, 6);
    },
    60_000,
  );
});

test('simulating paths and updating the hyperparameters in turn keeps their priors', () => {
  const slots = 4;
  const prior = new StickyPrior({
    truncation: slots,
    concentration: { shape: 3, rate: 0.5 },
    stickiness: { a: 3, b: 2 },
    rootConcentration: { shape: 4, rate: 2 },
  });
  const rng = new Rng('joint');
  const state = prior.start(rng, new Uint32Array(slots));
  const counts = new Uint32Array((slots + 1) * slots);
  const draws = range(30000).map(() => {
    const table = prior.drawLogTransitions(rng, state, counts.fill(0));
    for (let step = 0, from = slots; step < 16; step++) {
      if (step === 8) from = slots;
      const to = drawLogIndex(rng, table.slice(from * slots, (from + 1) * slots));
      counts[from * slots + to]++;
      from = to;
    }
    prior.update(rng, state, counts);
    const { concentration, stickiness, root } = state;
    // Given γ, −γ·log(1 − the first stick) is a standard exponential.
    const stick = -root.concentration * Math.log1p(-Math.exp(root.logWeights[root.order[0]]) * (1 - 1e-16));
    return {
      concentration,
      square: concentration ** 2,
      stickiness,
      product: concentration * stickiness,
      root: root.concentration,
      stick,
    };
  });
  const expected = {
    concentration: 6,
    square: 4 * Math.exp(logGamma(5) - logGamma(3)),
    stickiness: 0.6,
    product: 3.6,
    root: 2,
    stick: 1,
  };
  const scores = Object.entries(expected).map(([name, value]) => [
    name,
    meanZ(
      draws.map((draw) => draw[name]),
      value,
    ),
  ]);
  expect(outliers(Object.fromEntries(scores))).toEqual({});
}, 60_000);
