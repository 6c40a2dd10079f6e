// The matched move, the reflections and their options. test/long has every prior and kernel.
import { expect, test } from 'vitest';
import { createKernel } from '../../src/families/kernel.js';
import { fit, simulateLijoi } from '../../src/index.js';
import { mixtureAnalysis } from '../../src/analyses/mixture/analysis.js';
import { clustersOf } from '../../src/analyses/mixture/sampler/labels.js';
import { mean, range } from '../../src/math/arrays.js';
import { Rng } from '../../src/math/rng.js';
import { drawNormal } from '../../src/math/variates.js';
import { differenceZ, outliers } from '../support/statistics.js';
import { kernelCasesMixed, named, priorCases, testMatched, testReflections } from './exactness.js';

const cpu = { name: 'cpu', options: { backend: 'cpu' } } as const;

testMatched(cpu, [...named(priorCases, 'hmfm'), ...named(kernelCasesMixed, 'mixed')], 3000);
testReflections(cpu, named(priorCases, 'hdp'), 6000);

// Six rows seldom reach the shapes from which a gamma variate is reflected.
const rng = new Rng('rows');
const first = range(14).map(() => drawNormal(rng));
const y = { first, second: first.map((value) => value + drawNormal(rng)) };
const fixed = { mean: 1, shape: 2, learn: [] };
test.each([
  ['conjugate normal', y, { type: 'normal', base: fixed }],
  ['independent normal', y, { type: 'normal', base: { ...fixed, type: 'independent' } }],
])('a reflected %s atom keeps its law, and lands on its far side', (_, columns, options) => {
  const { spec, data } = mixtureAnalysis.prepare({ y: columns }, { kernel: options }, () => {});
  const kernel = createKernel(spec.kernel, data);
  const source = new Rng('reflect');
  const [{ statistics, atom }] = clustersOf(kernel, data.rows, source, new Uint32Array(14), 1);
  const chain = (update) =>
    range(20_000).map(() => {
      kernel.updateAtom(source, statistics, new Float64Array(0), atom);
      const before = atom.slice();
      update(source, statistics, new Float64Array(0), atom);
      return { before, after: atom.slice() };
    });
  const [drawn, reflected] = [chain(kernel.updateAtom), chain(kernel.reflectAtom)];
  const scores = {};
  for (const i of range(atom.length))
    for (const j of range(i + 2)) {
      const moment = ({ after }) => after[i] * (j > i ? 1 : after[j]);
      scores[`${i} ${j}`] = differenceZ(drawn.map(moment), reflected.map(moment));
    }
  expect(outliers(scores)).toEqual({});
  const centre = mean(drawn.map(({ after }) => after[0]));
  const product = (a, b) => mean(reflected.map((pair) => (pair[a][0] - centre) * (pair[b][0] - centre)));
  expect(product('before', 'after') / product('after', 'after')).toBeLessThan(-0.5);
});

const { y: values, group } = simulateLijoi(400);
const short = { chains: 2, warmup: 20, draws: 40 };

test('the summary counts each move after warm-up', async () => {
  const { moves, spec } = (await fit({ y: values, group }, { ...short, splitMerge: 1 })).summary();
  expect(spec.moves).toEqual({ matched: 5, reflections: 3, concentration: 1 });
  expect(Object.keys(moves).sort()).toEqual(['concentration', 'matchedMerge', 'matchedSplit', 'merge', 'split']);
  expect(moves.concentration.proposed).toBe(80);
  expect(moves.matchedSplit.proposed + moves.matchedMerge.proposed).toBeGreaterThanOrEqual(5 * 80);
  expect(moves.matchedSplit.accepted).toBeGreaterThan(0);
  expect(moves.matchedSplit.rate).toBe(moves.matchedSplit.accepted / moves.matchedSplit.proposed);
});

test('a move that the model cannot have is turned off with a warning', async () => {
  const options = {
    ...short,
    kernel: { type: 'student' },
    prior: { type: 'hmfm' },
    moves: { matched: 2, concentration: 1 },
  };
  const { run } = await fit({ y: values, group }, options);
  expect(run.spec.moves).toEqual({ matched: 0, reflections: 0, concentration: 0 });
  expect(run.warnings).toEqual([
    expect.stringMatching(/moves.matched is set to 0.*Student/),
    expect.stringMatching(/moves.concentration is set to 0/),
  ]);
});
