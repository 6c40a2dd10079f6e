// R's haven wrote the fixtures named types, pandas those named big-endian, and NumPy the arrays.
import { expect, it } from 'vitest';
import { fixture, read } from './support.js';

const TYPES = {
  yy: [1.5, NaN, -3, 99],
  a_long_variable_name: ['São Paulo', null, 'x', 'Zürich'],
  day: ['2024-01-31', null, '1950-06-01', '2000-02-29'],
  at: ['2016-03-23T09:50:00.000Z', null, '1970-01-01T00:00:01.000Z', '2020-12-31T23:59:59.000Z'],
  essay: [`${'ab'.repeat(1100)}é`, 'short', null, 'z'],
  sex: ['female', 'male', 'male', null],
  // Only its ends have words.
  scale: [1, 3, 5, 2],
  // Declared missing values in SPSS; .a and .z in Stata.
  qq: [1, NaN, NaN, 4],
};

it.each(['.sav', '-plain.sav', '.zsav', '-115.dta', '-117.dta', '-118.dta', '-119.dta'])(
  'reads types%s',
  async (ending) => {
    const file = fixture(`types${ending}.gz`);
    expect((await read(file)).data).toEqual({ ...TYPES, ...(ending === '-115.dta' && { essay: undefined }) });
    expect((await read(file, { sex: 'number', scale: 'label' }, { missing: ['5'] })).data).toEqual({
      sex: [1, 2, 2, NaN],
      scale: ['low', '3', null, '2'],
    });
  },
);

it('reads big-endian Stata', async () =>
  expect((await read(fixture('big-endian.dta.gz'))).data).toEqual({
    y: [1.5, NaN],
    b: [1, -5],
    n: [300, 7],
    s: ['long', 'é'],
  }));

it.each([117, 118, 119])('reads the long strings that pandas writes in big-endian Stata %i', async (version) => {
  const { y, s, c } = (await read(fixture(`big-endian-strings-${version}.dta.gz`))).data;
  expect({ y, s, c }).toEqual({ y: [1.5, NaN, -3, 4.25], s: ['long', 'é', 'x', 'long'], c: ['a', 'b', 'a', 'c'] });
});

it('reads a big-endian matrix that is stored by column', async () =>
  expect((await read(fixture('fortran.npy'))).data).toEqual({ V1: [1, 4], V2: [2, 5], V3: [3, -6] }));

it('reads an array of records', async () => {
  const types = { y: 'auto', id: 'label', g: 'auto', flag: 'auto', day: 'auto', half: 'auto' };
  expect((await read(fixture('records.npy'), types)).data).toEqual({
    y: [1.5, NaN],
    id: ['1152921504606846977', '3'],
    g: ['é😀', 'b'],
    flag: ['true', 'false'],
    day: ['2024-01-31', null],
    half: [-0.25, 2],
  });
});

it('says what to do with arrays that are no table', async () => {
  const edited = (from, to) => Buffer.from(fixture('fortran.npy').toString('latin1').replace(from, to), 'latin1');
  expect((await read(edited('True, ', 'False,'))).data).toEqual({ V1: [1, 5], V2: [4, 3], V3: [2, -6] });
  await expect(read(edited('(2, 3), }', '(1,2,3),}'))).rejects.toThrow(/shape \(1,2,3\)/);
  await expect(read(edited("'>i2'", "'|O' "))).rejects.toThrow(/Python objects/);
});
