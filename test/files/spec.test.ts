import fc from 'fast-check';
import { expect, it } from 'vitest';
import { InputError } from '../../src/errors.js';
import { mixtureAnalysis } from '../../src/analyses/mixture/analysis.js';
import { mixtureSchema } from '../../src/analyses/mixture/spec.js';
import { parseOptions } from '../../src/spec/parse.js';

const runs = { seed: 6, numRuns: 300 };
const some = (fields) => fc.record(fields, { requiredKeys: 'type' in fields ? ['type'] : [] });
const positive = fc.integer({ min: 1, max: 500 }).map((value) => value / 50);
const discount = fc.integer({ min: 1, max: 60 }).map((value) => value / 100);
const concentration = fc.oneof(positive, fc.record({ shape: positive, rate: positive }));
const truncation = fc.integer({ min: 2, max: 200 });
const root = { concentration, rootConcentration: concentration, truncation };
const type = fc.constant;

const options = some({
  chains: fc.integer({ min: 1, max: 256 }),
  warmup: fc.nat(1e9),
  draws: fc.integer({ min: 1, max: 1e7 }),
  seed: fc.maxSafeNat(),
  backend: fc.constantFrom('auto', 'gpu', 'cpu'),
  prior: fc.oneof(
    some({ type: type('hdp'), ...root }),
    some({
      type: type('nrmi-py'),
      ...root,
      rootDiscount: discount,
      jumps: fc.constantFrom('gamma', 'inverse-gaussian'),
    }),
    some({ type: type('hpy'), ...root, discount, rootDiscount: discount }),
    some({ type: type('hmfm'), lambda: positive, gamma: fc.oneof(positive, fc.tuple(positive, positive)) }),
  ),
  kernel: some({
    type: type('normal'),
    covariance: fc.constantFrom('full', 'diagonal'),
    base: fc.oneof(
      some({ mean: positive, kappa: positive, shape: positive, scale: positive }),
      some({ type: type('independent'), mean: positive, sd: positive, shape: positive, rate: positive }),
    ),
  }),
});

const input = { y: [0.11, 0.32, 5.13, 5.24], group: ['a', 'a', 'b', 'b'] };
const resolve = (given) => mixtureAnalysis.prepare(input, given, () => {}).spec;
const asJson = (value) => JSON.parse(JSON.stringify(value));

const paths = (value) =>
  typeof value === 'object'
    ? Object.keys(value).flatMap((key) => [[key], ...paths(value[key]).map((rest) => [key, ...rest])])
    : [];

function replaced(value, [key, ...rest], by) {
  return Object.assign(structuredClone(value), { [key]: rest.length ? replaced(value[key], rest, by) : by });
}

it('keeps what was given, and fills in a spec that gives itself again through JSON', () => {
  const property = fc.property(options, (given) => {
    const spec = resolve(given);
    expect(spec).toMatchObject(asJson(given));
    expect(resolve(asJson(spec))).toEqual(spec);
  });
  fc.assert(property, runs);
});

it('names the option that holds a value of the wrong kind', () => {
  const property = fc.property(
    options,
    fc.nat(),
    fc.constantFrom('x', null, true, NaN, Infinity),
    (given, pick, bad) => {
      const all = paths(given);
      fc.pre(all.length > 0);
      const path = all[pick % all.length];
      // A value with several forms may be named as a whole.
      const name = path.slice(0, 2).join('.');
      expect(() => parseOptions(mixtureSchema, replaced(given, path, bad))).toThrow(`The option ${name}`);
    },
  );
  fc.assert(property, runs);
});

it('gives a spec without gaps or an InputError, whatever an option holds', () => {
  const property = fc.property(options, fc.nat(), fc.oneof(fc.anything(), fc.double()), (given, pick, value) => {
    const all = [...paths(given), ['unknown']];
    let spec;
    try {
      spec = resolve(replaced(given, all[pick % all.length], value));
    } catch (error) {
      expect(error, error.stack).toBeInstanceOf(InputError);
      return void expect(error.message).toMatch(/option|Too many/);
    }
    expect(JSON.stringify(spec)).not.toContain('null');
  });
  fc.assert(property, { ...runs, numRuns: 600 });
});
