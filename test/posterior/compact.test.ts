import { describe, expect, it } from 'vitest';
import { mixtureAnalysis } from '../../src/analyses/mixture/analysis.js';
import { compactDraw } from '../../src/analyses/mixture/compact.js';
import { fit, resume } from '../../src/index.js';
import { range, sum } from '../../src/math/arrays.js';
import { withSlots } from '../../src/priors/live.js';

const logs = (...weights: number[]) => Float64Array.from(weights, Math.log);
const near = (...weights: number[]) =>
  weights.map((weight) => (weight ? expect.closeTo(Math.log(weight), 12) : -Infinity));

/** Typed arrays as plain ones, which matchers can look into. */
function listed(value: unknown): unknown {
  if (typeof value !== 'object') return value;
  if ('length' in value!) return Array.from(value as unknown[], listed);
  return Object.fromEntries(Object.entries(value!).map(([name, part]) => [name, listed(part)]));
}

describe('a compact draw', () => {
  // Slot 1 is light but holds a row, 3 matters in one group, 4 in a new group and 5 in an upper unit.
  const draw = {
    slots: 9,
    logWeights: logs(...[0.9, 1e-9, 2e-7, 1e-3, 0, 0, 3e-7, 0, 1e-200], ...[0.9, 0, 0, 0, 0, 0, 0, 0, 0]),
    atoms: Float64Array.from(range(18)),
    coefficients: Float64Array.of(7),
    counts: Uint32Array.of(...[50, 1, 0, 0, 0, 0, 0, 0, 0], ...[49, 0, 0, 0, 0, 0, 0, 0, 0]),
    newGroup: {
      logWeights: logs(0.9, 0, 0, 0, 0.1, 0, 0, 1e-5, 0),
      logExpected: logs(0.9, 0, 1e-4, 0, 0, 0, 2e-4, 1e-5, 1e-9),
    },
    upperLogWeights: [logs(0.9, 0, 0, 0, 0, 0.1, 0, 0, 1e-6)],
  };

  it('gives the weight of the light empty components to the heaviest of them', () =>
    expect(listed(compactDraw(draw, 100))).toEqual({
      slots: 6,
      logWeights: near(...[0.9, 1e-9, 1e-3, 0, 0, 5e-7], ...[0.9, 0, 0, 0, 0, 0]),
      atoms: [0, 1, 2, 3, 6, 7, 8, 9, 10, 11, 12, 13],
      coefficients: [7],
      counts: [...[50, 1, 0, 0, 0, 0], ...[49, 0, 0, 0, 0, 0]],
      newGroup: { logWeights: near(0.9, 0, 0, 0.1, 0, 1e-5), logExpected: near(0.9, 0, 0, 0, 0, 3.10001e-4) },
      upperLogWeights: [near(0.9, 0, 0, 0, 0.1, 1e-6)],
    }));

  it('pools less beside more rows', () => expect(compactDraw(draw, 1e6).slots).toBe(8));

  it('draws atoms only for those of the further slots that it keeps', () => {
    const live = {
      ...draw,
      slots: 4,
      logWeights: withSlots(draw.logWeights, 9, 4),
      counts: withSlots(draw.counts, 9, 4),
      atoms: draw.atoms.slice(0, 8),
    };
    let next = 100;
    expect(listed(compactDraw(live, 100, () => Float64Array.of(next++, next++)))).toEqual({
      ...(listed(compactDraw(draw, 100)) as object),
      logWeights: near(...[0.9, 1e-9, 1e-3, 0, 0, 2e-7], ...[0.9, 0, 0, 0, 0, 0]),
      atoms: [0, 1, 2, 3, 6, 7, 100, 101, 102, 103, 104, 105],
    });
  });

  it('bounds the pool, and not only each of its parts', () => {
    const even = logs(0.9, ...range(200).map(() => 3e-5));
    const flat = {
      ...draw,
      slots: 201,
      logWeights: even.map((log, slot) => (slot ? -Infinity : log)),
      atoms: new Float64Array(201),
      counts: Uint32Array.from(even, (_, slot) => Number(!slot)),
      newGroup: { logWeights: even, logExpected: even },
      upperLogWeights: [],
    };
    expect(Math.exp(compactDraw(flat, 1).newGroup.logExpected.at(-1)!)).toBeCloseTo(33 * 3e-5, 12);
  });
});

describe('stored draws', () => {
  const input = { y: [0.1, 0.3, 5.1, 5.2, 0.2, 5, 0.15, 4.9], group: [...'aaabbbab'] };

  it.each(['blocked', 'marginal'] as const)('of the %s sampler keep all rows and all weight', async (sampler) => {
    const prior = { type: 'hdp', ...(sampler === 'blocked' && { truncation: 100 }) } as const;
    const { run } = await fit(input, { prior, sampler, chains: 1, warmup: 20, draws: 20 });
    for (const { slots, counts, logWeights } of run.chains[0].draws) {
      expect(slots).toBeLessThan(60);
      expect(sum(counts)).toBe(8);
      expect(sum(logWeights.map(Math.exp))).toBeCloseTo(2, 12);
    }
  });

  it('are thinned to storedDraws, in a resumed run too', async () => {
    const options = { chains: 1, warmup: 5, storedDraws: 10 };
    const all = (await fit(input, { ...options, draws: 45, storedDraws: undefined })).run.chains[0].draws;
    const { run } = await resume((await fit(input, { ...options, draws: 15 })).run, { draws: 45 });
    expect(run.chains[0].draws).toEqual(all.filter((_, i) => i % 8 === 0));
  });

  it('are capped by default only where the run chooses its lengths and has no drawMegabytes', () => {
    const capOf = (options: object) => mixtureAnalysis.prepare(input, options, () => {}).spec.storedDraws;
    const caps = [{}, { chains: 100 }, { storedDraws: 5000 }, { draws: 10 }, { drawMegabytes: 32 }].map(capOf);
    expect(caps).toEqual([300, 150, 5000, undefined, undefined]);
  });
});
