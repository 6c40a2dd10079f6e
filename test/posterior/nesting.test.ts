import { beforeAll, describe, expect, test } from 'vitest';
import { mixtureAnalysis } from '../../src/analyses/mixture/analysis.js';
import { Fitted } from '../../src/analyses/mixture/posterior/fitted.js';
import {
  describeNesting,
  nestedShares,
  nestedSharesTable,
  newGroupLogExpected,
} from '../../src/analyses/mixture/posterior/nesting.js';
import { estimatePartition } from '../../src/analyses/mixture/posterior/partition.js';
import { Cut } from '../../src/analyses/mixture/posterior/populations/cut.js';
import { growTree } from '../../src/analyses/mixture/posterior/populations/grow.js';
import { readNewRows } from '../../src/analyses/mixture/read.js';
import { readSegmentInput } from '../../src/analyses/segment/read.js';
import { encodeLike } from '../../src/families/prepare.js';
import { combine, fit, readMixtureInput, resume, segment, species } from '../../src/index.js';
import { range } from '../../src/math/arrays.js';

// Twelve samples in four centres in two regions. Nine rows in ten are low in the north, and one in five in the south.
const rows = range(240);
const group = rows.map((row) => `s${row % 12}`);
const centre = rows.map((row) => 'ABCD'[row % 4]);
const region = centre.map((name) => (name < 'C' ? 'north' : 'south'));
const y = rows.map((row) => (row < (region[row] === 'north' ? 216 : 48) ? 0 : 12) + Math.sin(row * row));
const input = { y, group, within: { centre, region } };
const SHORT = {
  chains: 1,
  warmup: 5,
  draws: 6,
  seed: 1,
  backend: 'cpu',
  threads: 1,
  start: { search: false },
} as const;
const file = (text: string) => new TextEncoder().encode(text);

function prepare(given, options = {}) {
  const warnings: string[] = [];
  return { ...mixtureAnalysis.prepare(given, options, (text) => warnings.push(text)), warnings };
}

describe('the input', () => {
  const small = { y: [1, 2, 3, 4], group: ['a', 'b', 'c', 'a'] };
  const within = ['X', 'X', 'Y', 'X'];

  test('keeps its names and parents', () => {
    const { data, warnings } = prepare(input);
    expect(data.nesting).toEqual([
      { name: 'centre', units: [...'ABCD'], parents: Int32Array.from(range(12), (sample) => sample % 4) },
      { name: 'region', units: ['north', 'south'], parents: Int32Array.of(0, 0, 1, 1) },
    ]);
    expect(warnings).toEqual([]);
    expect(describeNesting(data)).toBe(' within 4 units of centre, within 2 units of region');
    expect(describeNesting(prepare(small).data)).toBe('');
  });

  test.each([
    [{ y: small.y, within }, {}, /Nesting needs groups/],
    [{ ...small, within: ['X', null, 'Y', 'X'] }, {}, /At row 2, the within column is empty/],
    [
      { ...small, within: ['X', 'X', 'Y', 'Y'] },
      {},
      /group "a" is in two places.*"X" at row 1, and "Y" at row 4.*"X a" and "Y a"/,
    ],
    [
      { ...small, within: { centre: within, region: [1, 2, 2, 1] } },
      {},
      /centre "X" is in two places: column "region"/,
    ],
    [{ ...small, within: { first: within, second: within } }, {}, /one column twice/],
    [{ ...small, within: small.group }, {}, /one column twice/],
    [{ ...small, within: ['X'] }, {}, /differ in length/],
    [{ ...small, within: 'centre' }, {}, /must be an array/],
    [{ ...small, within: {} }, {}, /no columns/],
    [{ ...small, within }, { prior: { type: 'hmfm' } }, /"hmfm" cannot nest/],
    [{ ...small, within }, { prior: { type: 'dp' } }, /"dp" cannot nest/],
    [{ ...small, within }, { prior: { type: 'hdp', rootUpdate: 'metropolis' } }, /rootUpdate must be "tables"/],
    [{ ...small, within }, { sampler: 'marginal' }, /marginal sampler cannot nest/],
  ])('%j with %j is refused', (given, options, message) => expect(() => prepare(given, options)).toThrow(message));

  test('draws a warning for a level that adds nothing', () => {
    expect(prepare({ ...small, within: [1, 1, 1, 1] }).warnings).toEqual([expect.stringMatching(/from the root/)]);
    expect(prepare({ ...small, within: [1, 2, 3, 1] }).warnings).toEqual([expect.stringMatching(/just one group/)]);
  });

  test.each([
    [['c', 'c'], /"c" is named twice/],
    [['c', 'C'], /"c" is named twice/],
    [['g'], /"g" is named twice/],
    [['c', '1'], /order of a column named "1"/],
  ])('is not read with the levels %j', (within, message) =>
    expect(readMixtureInput(file('y,g,c,1\n1,a,X,r\n'), { y: ['y'], group: 'g', within })).rejects.toThrow(message),
  );

  test('is refused by other analyses', async () => {
    await expect(segment({ y: small.y, within } as never)).rejects.toThrow(/no "within"/);
    await expect(readSegmentInput(file('y,c\n1,X\n'), { y: ['y'], within: ['c'] } as never)).rejects.toThrow(
      /no "within"/,
    );
    await expect(species({ y: small.y, within } as never)).rejects.toThrow(/no "within"/);
  });
});

describe('a run', () => {
  test.each([
    ['frequencies that empty a centre', { frequency: rows.map((row) => row % 4) }],
    ['weights that empty a region', { weights: region.map((name, row) => (name === 'north' ? 0 : 1 + (row % 3))) }],
    ['a group whose rows are left out', { y: y.map((value, row) => (row % 12 ? value : NaN)) }],
    ['repeated measures', { unit: rows.map((row) => row % 48) }],
    ['levels of one child and of one unit', { within: { copy: [...group], all: rows.map(() => 1) } }],
  ])('has weights for every unit, with %s', async (_, more) => {
    const { run } = await fit({ ...input, ...more }, { ...SHORT, prior: { type: 'hpy', truncation: 10 } });
    const { slots, upperLogWeights } = run.chains[0].draws.at(-1)!;
    run.data.nesting!.forEach(({ units }, level) => {
      const totals = units.map(() => 0);
      upperLogWeights![level].forEach((weight, cell) => (totals[Math.floor(cell / slots)] += Math.exp(weight)));
      expect(totals).toEqual(units.map(() => expect.closeTo(1, 9)));
    });
  });

  test('is the same when resumed or combined', async () => {
    const options = { ...SHORT, chains: 2, splitMerge: 1, prior: { type: 'nrmi-py', truncation: 10 } } as const;
    const { run } = await fit(input, options);
    const resumed = await resume(structuredClone((await fit(input, { ...options, draws: 3 })).run), { draws: 6 });
    expect(resumed.run.chains).toEqual(run.chains);
    const jobs = [await fit(input, { ...options, chainId: 1 }), await fit(input, { ...options, chainId: 2 })];
    expect(combine(jobs.map((job) => job.run)).run.chains).toEqual(run.chains);
  });
});

describe('the results', () => {
  let run;
  beforeAll(async () => ({ run } = await fit(input, { ...SHORT, warmup: 40, draws: 60, start: {} })));

  test("give each unit's shares of the populations", () => {
    const fitted = new Fitted(run);
    const point = estimatePartition(fitted, {});
    const shares = nestedShares(new Cut(growTree(fitted, point), 2));
    const { header, columns } = nestedSharesTable(shares);
    expect(header.join()).toBe('level,unit,population,mean,lower,upper');
    expect(columns[1]).toEqual([...'ABCD', 'north', 'south'].flatMap((unit) => [unit, unit]));
    // The low rows are the more, and so are population 1.
    const low = shares.filter(({ population }) => population === 1);
    low.slice(0, 4).forEach(({ lower, upper }, unit) => {
      expect(lower).toBeLessThan(unit < 2 ? 0.9 : 0.2);
      expect(upper).toBeGreaterThan(unit < 2 ? 0.9 : 0.2);
    });
    expect(low[0].lower).toBeGreaterThan(low[2].upper);
    expect(low[4].mean).toBeGreaterThan(low[5].mean);
  });

  test('give a new group the weights of the innermost unit that the fit knows', () => {
    const [draw] = run.chains[0].draws;
    const of = (level, unit) => draw.upperLogWeights[level].subarray(unit * draw.slots, (unit + 1) * draw.slots);
    const root = draw.newGroup.logExpected;
    const expected = (within) => {
      const fresh = encodeLike({ y: [0, 0, 0], group: ['p', 'q', 'r'], within }, run.data);
      return [12, 13, 14].map((group) => newGroupLogExpected(fresh, draw, group));
    };
    const [centre, region] = [
      ['C', 'E', 'F'],
      ['south', 'north', 'west'],
    ];
    expect(expected({ region, centre })).toEqual([of(0, 2), of(1, 0), root]);
    expect(expected({ region })).toEqual([of(1, 1), of(1, 0), root]);
    expect(expected(centre)).toEqual([of(0, 2), root, root]);
    expect(expected(undefined)).toEqual([root, root, root]);
  });

  test.each([
    [{ group: ['s0', 'p'], within: ['B', 'B'] }, /holds "B", but the fit has the group "s0" in "A"/],
    [{ group: ['p', 's0'], within: { region: ['south', 'south'] } }, /At row 2.*group "s0" in "north"/],
    [{ group: ['p', 'p'], within: { centre: ['A', 'A'], region: ['south', 'south'] } }, /"A" in "north"/],
    [{ group: ['p', 'p'], within: ['A', 'B'] }, /"p" is in two places/],
    [{ within: ['A', 'B'] }, /all rows form one new group/],
    [{ group: ['p', 'q'], within: { site: ['A', 'B'] } }, /no level "site"/],
  ])('refuse the new rows %j', (more, message) =>
    expect(() => encodeLike({ y: [0, 0], ...more }, run.data)).toThrow(message),
  );

  test('read the levels that a new file has, or those that are named', async () => {
    const levels = async (within?: string[]) =>
      (await readNewRows(file('y,g,site,Region\n0,p,A,north\n'), run.data, { group: 'g', within })).input.within;
    expect(await levels()).toEqual({ region: expect.objectContaining({ levels: ['north'] }) });
    expect(await levels(['site'])).toEqual({ centre: expect.objectContaining({ levels: ['A'] }) });
    expect(await levels([])).toBeUndefined();
    await expect(levels(['site', 'Region', 'y'])).rejects.toThrow(/the fit has 2 levels/);
  });
});
