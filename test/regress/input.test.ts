import { expect, it } from 'vitest';
import { regressAnalysis } from '../../src/analyses/regress/analysis.js';

const y = [3, 1, 4, 1.5, 9, 2.6, 5, 8];
const x = [2, 7, 1, 8, 2.8, 1.8, 4, 5];
const event = [1, 0, 1, 1, 0, 1, 1, 1];
const kind = [...'aabbccab'];

function prepare(input: object, options = {}) {
  const warnings: string[] = [];
  const prepared = regressAnalysis.prepare({ y, covariates: { x }, ...input }, options, (text) => warnings.push(text));
  return { ...prepared, warnings };
}

it.each([
  [{ y: y.with(2, -4), event }, {}, /row 3.*-4.*cannot be negative/],
  [{ y: y.with(2, 0), event }, {}, /row 3.*no logarithm.*--no-log/],
  [{ y: y.with(2, -4) }, { log: true }, /row 3.*no logarithm.*--log/],
  [{ event: event.map(() => 0) }, {}, /no events/],
  [{ event: event.with(1, 2) }, {}, /row 2.*1 for an event/],
  [{ event: event.map((own) => (own ? 'dead' : 'alive')) }, {}, /row 1.*"dead".*1 for an event/],
  [{ event: [1] }, {}, /event column has 1 values/],
  [{ y: ['>3', ...y.slice(1)], event }, {}, /row 1.*censored value.*event column/],
  [{ upper: y.with(1, 0.5) }, {}, /row 2.*below its lower end/],
  [{ upper: y, event }, {}, /not both/],
  [{ covariates: { x, kind, twice: x.map((own) => 2 * own + 1) } }, {}, /collinear: "twice".*from "x"\./],
  [{ covariates: { kind, first: kind.map((own) => own === 'a') } }, {}, /collinear: "first".*from "kind"/],
  [{ covariates: { x, one: x.map(() => 1) } }, {}, /"one" is 1 in every row/],
  [{ covariates: { name: [...'abcdefgh'] } }, {}, /8 rows cannot fit 8 coefficients/],
  [{ covariates: {} }, {}, /no covariates/],
  [{ y: x.map((own) => 3 * own) }, {}, /exact linear function of "x"/],
  [{ y: y.map(() => 2) }, {}, /the same in every row/],
  [{ y: event }, {}, /only two different values.*--event/],
  [{ y: y.map(() => null) }, {}, /No row is left/],
  [{ weights: x }, {}, /has no "weights"/],
  [{}, { categorical: ['z'] }, /"z", which is not a covariate/],
  [{}, { similarity: { width: 1 } }, /needs the model ppmx/],
  [{}, { model: 'cox' }, /one of "ddp", "ppmx"/],
])('names what is wrong with %j %j', (input, options, message) => {
  expect(() => prepare(input, options)).toThrow(message);
});

it('says which rows it leaves out, and drops the labels that only those have', () => {
  const { data, warnings } = prepare({ y: y.with(4, NaN), covariates: { x: x.with(5, NaN), kind } });
  expect(warnings).toEqual(['Left out: 1 row for lack of an outcome (row 5), 1 row for lack of "x" (row 6).']);
  expect(data.rows.count).toBe(6);
  expect(data.covariates[1].levels).toEqual(['a', 'b']);
});

it('reads censoring alike from an event column, from signs and from upper ends', () => {
  const [byEvent, ...others] = [
    { event: event.map((own) => (own ? 'TRUE' : 'FALSE')) },
    { y: y.map((own, row) => (event[row] ? own : `>${own}`)) },
    { upper: y.map((own, row) => (event[row] ? own : null)) },
  ].map((input) => prepare(input, { log: true }).data);
  expect(byEvent.outcome.censored).toEqual({ right: 2, left: 0, interval: 0 });
  for (const { rows } of others) expect(rows).toEqual(byEvent.rows);
});

it('warns of a label with one row, and of one without events', () => {
  const { warnings } = prepare({ event, covariates: { kind: [...'acbbcAab'] } });
  expect(warnings).toEqual([expect.stringMatching(/one row each: "A"/), expect.stringMatching(/no events.*: "c"/)]);
});

it('keeps a wild value out of the prior', () => {
  const many = Array.from({ length: 500 }, (_, row) => row);
  const covariates = { x: many.map(Math.cos) };
  const [plain, wild] = [0, 1e7].map((first) => prepare({ y: many.map(Math.sin).with(0, first), covariates }));
  expect(wild.data.outcome.sd).toBeCloseTo(plain.data.outcome.sd, 2);
  expect(wild.spec.kernel.base.scale).toBeLessThan(2 * plain.spec.kernel.base.scale);
});

it.each(['ddp', 'ppmx'])('takes its own spec as options, under %s', (model) => {
  const { spec } = prepare({ event }, { model });
  expect(prepare({ event }, JSON.parse(JSON.stringify(spec))).spec).toEqual(spec);
});
