import { describe, expect, it } from 'vitest';
import { Colours } from '../../demo/src/colours.js';
import { commandOf } from '../../demo/src/command.js';
import { specOf } from '../../demo/src/form.js';

describe('cluster colours', () => {
  it('follow the members when clusters change their numbers', () => {
    const colours = new Colours();
    colours.follow([1, 1, 1, 2, 2, 3]);
    expect(colours.places!.slice(0, 3)).toEqual([0, 1, 2]);
    colours.follow([2, 2, 1, 1, 1, 3]);
    expect(colours.places!.slice(0, 3)).toEqual([1, 0, 2]);
    // The larger part of a split keeps the colour, and the other gets a free one.
    colours.follow([1, 1, 4, 2, 2, 3]);
    expect(colours.places!.slice(0, 4)).toEqual([0, 1, 2, 3]);
  });

  it('move to one of the clearest once it is free', () => {
    const colours = new Colours();
    colours.follow([1, 2, 3, 4, 5, 6, 7, 8]);
    colours.follow([1, 1, 1, 1, 1, 1, 1, 2]);
    expect(colours.places!.slice(0, 2)).toEqual([0, 1]);
  });
});

describe('the spec of the settings', () => {
  it('leaves out empty ones, and passes on text that is no number', () => {
    const values = { 'prior.type': 'hdp', 'prior.concentration': '2', seed: '', draws: 'many' };
    expect(specOf(values)).toEqual({ prior: { type: 'hdp', concentration: 2 }, draws: 'many' });
  });

  it('pairs the limits, of which one may be empty', () => {
    expect(specOf({ 'limits.0': '', 'limits.1': '1023' })).toEqual({ limits: [null, 1023] });
    expect(specOf({ 'limits.0': '0', 'limits.1': '' })).toEqual({ limits: [0, null] });
    expect(specOf({ 'limits.0': '', 'limits.1': '' })).toEqual({});
  });

  it('takes further options on top', () => {
    const values = { 'prior.type': 'hdp', 'prior.concentration': '2' };
    expect(specOf(values, '{"prior": {"truncation": 9}}')).toEqual({
      prior: { type: 'hdp', concentration: 2, truncation: 9 },
    });
    expect(specOf(values, '{"prior": {"type": "hmfm"}}')).toEqual({ prior: { type: 'hmfm' } });
    expect(() => specOf(values, '{')).toThrow('not JSON');
    expect(() => specOf(values, '[]')).toThrow('must be a JSON object');
  });
});

it('quotes a command for the shell', () => {
  const job = {
    kind: 'mixture' as const,
    files: [new File([], '-a b.csv')],
    fileOptions: { delimiter: ';', header: false },
    roles: { y: ['x', 'a,b'], group: ["-o'k"] },
    spec: { prior: { type: 'hdp' }, kernel: { covariance: 'full' }, seed: 3 },
  };
  expect(commandOf('fit', ['y'], job)).toBe(
    `stickbreak fit './-a b.csv' --y 'x,"a,b"' --group='-o'\\''k' --delimiter ';' --no-header --prior hdp --seed 3 --spec '{"kernel":{"covariance":"full"}}'`,
  );
});

it('names several files, and pools them if no column parts them', () => {
  const job = {
    kind: 'mixture' as const,
    files: [new File([], 'a.csv'), new File([], 'b.csv')],
    fileOptions: {},
    spec: {},
  };
  expect(commandOf('fit', [], { ...job, roles: { group: ['file'] } })).toBe('stickbreak fit a.csv b.csv --group file');
  expect(commandOf('segment', [], { ...job, roles: {} })).toBe("stickbreak segment a.csv b.csv --sequence ''");
});

it('gives the settings of regimes their flags', () => {
  const spec = specOf({ 'kernel.type': 'normal', trend: 'true', lags: '2', 'limits.0': '-5', 'limits.1': '' });
  const roles = { y: ['a', 'b'], weights: ['w'], asinh: ['a', 'b'] };
  const job = { kind: 'segment' as const, files: [new File([], 'a.csv')], fileOptions: {}, roles, spec };
  expect(commandOf('segment', ['y', 'asinh'], job)).toBe(
    'stickbreak segment a.csv --y a,b --weights w --asinh a,b --kernel normal --trend --lags 2 --limits=-5,',
  );
});

it("lists a regression's categorical columns among its covariates", () => {
  const roles = { y: ['days'], covariates: ['age'], categorical: ['site'], event: ['died'] };
  const spec = specOf({ log: 'false' });
  const job = { kind: 'regress' as const, files: [new File([], 'a.csv')], fileOptions: {}, roles, spec };
  expect(commandOf('regress', ['covariates', 'categorical'], job)).toBe(
    'stickbreak regress a.csv --y days --categorical site --event died --covariates age,site --no-log',
  );
});
