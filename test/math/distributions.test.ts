/** Distribution functions against values from mpmath at 60 digits (SciPy for the negative binomial's distribution). */
import { expect, test } from 'vitest';
import { range } from '../../src/math/arrays.js';
import {
  logNormalTail,
  negativeBinomialCdf,
  negativeBinomialLogMass,
  normalCdf,
  normalTailQuantile,
  studentCdf,
} from '../../src/math/distributions.js';
import { trigamma } from '../../src/math/special.js';

const expectRelative = (value, wanted, error) => expect(Math.abs(value / wanted - 1)).toBeLessThan(error);

test.each([
  [-37.3, -8.205494844930773e-305],
  [-16.01, -5.44049092737468e-58],
  [-8.2, -1.2019351542735859e-16],
  [-1.3, -0.10181180266765504],
  [-1e-9, -0.6931471797620608],
  [0, -0.6931471805599453],
  [0.0156, -0.7056717812641865],
  [0.7, -1.4189677615315315],
  [2.984, -6.555315589919763],
  [6.1, -21.357498419215556],
  [15.99, -131.53482567290726],
  [16, -131.6953960737597],
  [41.5, -865.770211755797],
  [1000000.0, -500000000014.73444],
  [1e150, -4.9999999999999995e299],
])('the normal tail at %d', (x, wanted) => {
  expectRelative(logNormalTail(x), wanted, 1e-13);
  expect(Math.abs(normalTailQuantile(wanted) - x)).toBeLessThan(1e-13 * (1 + Math.abs(x)));
});

test('the normal tail agrees with the incomplete gamma function at every knot of its table', () => {
  for (let x = 0; x < 20; x += 0.013) expectRelative(logNormalTail(x), Math.log(normalCdf(-x)), 1e-13);
});

test('the normal tail is inverted over its whole range', () => {
  for (let logP = -1e20; logP < -1e-300; logP /= 1.3)
    expectRelative(logNormalTail(normalTailQuantile(logP)), logP, 2e-12);
});

test('the ends of the normal tail', () => {
  expect([-Infinity, -1e6, Infinity, NaN].map(logNormalTail)).toEqual([0, 0, -Infinity, NaN]);
  expect([-Infinity, 0, NaN].map(normalTailQuantile)).toEqual([Infinity, -Infinity, NaN]);
});

test.each([
  [-1e200, 1, 3.1830988618379067e-201],
  [-3, 1, 0.10241638234956672],
  [-0.01, 1.3, 0.49666607551169506],
  [-250, 2.5, 7.278923086470257e-7],
  [-1.5, 4, 0.104],
  [-1.8, 29.7, 0.041013434159499346],
  [-12, 300, 1.1595623768080666e-27],
  [-0.4, 1000000.0, 0.344578301109006],
  [-1.8, 1000000.0, 0.03593046974984168],
  [-9, 1000000.0, 1.13048651674643e-19],
])('Student at %d with %d degrees of freedom', (t, df, wanted) => {
  expectRelative(studentCdf(t, df), wanted, 1e-12);
  expectRelative(studentCdf(-t, df), 1 - wanted, 1e-13);
});

test.each([1, 1.01, 2, 3.7, 50, 1e4, 1e6])('the ends of the Student law with %d degrees of freedom', (df) => {
  expect([-Infinity, 0, Infinity, NaN].map((t) => studentCdf(t, df))).toEqual([0, 0.5, 1, NaN]);
});

test.each([
  [0, 3, 0.0001, -0.0010308985993422084, 0.9989696325940677],
  [7, 3, 0.0001, -11.157269756531917, 0.9992286538677932],
  [1000000000000.0, 1000000000.0, 0.0001, -36.941534033071804, 0.9998177169354736],
  [4, 2.5, 0.7, -2.753834269911238, 0.810988166085739],
  [30, 80, 12, -6.761773811629588, 0.006049422373283964],
  [1, 1e-9, 3, -20.723265838279744, 1.0],
  [3, 5, 1000000.0, -1.9634452319324205, 0.26502661716285736],
  [1001000, 1000000.0, 1000000.0, -8.423892287961547, 0.7604146408694029],
  [1000000000000.0, 1000000000000.0, 2.5, -28.12497715671733, 0.5841198130047973],
  [1000000000000.0, 300000000000.0, 2.5, -30.94837847921881, 0.9948226557479465],
  [1000000000000.0, 1001000000000.0, 1000000.0, -22.141538537017333, 0.15889734570678613],
  [1000000000000.0, 999000000000.0, 1000000.0, -22.142871869950667, 0.8415865958731196],
])('the negative binomial at %d with mean %d and size %d', (count, mean, size, logMass, cdf) => {
  expectRelative(negativeBinomialLogMass(count, mean, size), logMass, 1e-13);
  expectRelative(negativeBinomialCdf(count + 0.5, mean, size), cdf, 1e-10);
});

test.each([1e-4, 0.3, 1, 8, 1e6])('negative binomial masses of size %d add up to the distribution', (size) => {
  let total = 0;
  for (const count of range(200)) {
    total += Math.exp(negativeBinomialLogMass(count, 40, size));
    expectRelative(negativeBinomialCdf(count, 40, size), total, 1e-12);
  }
});

test('the ends of the negative binomial', () => {
  for (const count of [-1, 0.5, Infinity, NaN]) expect(negativeBinomialLogMass(count, 2, 3)).toBe(-Infinity);
  expect([0, 1].map((count) => Math.exp(negativeBinomialLogMass(count, 0, 3)))).toEqual([1, 0]);
  expect([-0.5, 0, Infinity].map((x) => negativeBinomialCdf(x, 0, 3))).toEqual([0, 1, 1]);
});

test.each([
  [1e-6, 1000000000001.645],
  [0.5, 4.934802200544679],
  [1, 1.6449340668482264],
  [7.3, 0.1467957681314271],
  [14.99, 0.06898576662138646],
  [15, 0.0689382278476838],
  [100000000.0, 1.000000005e-8],
])('ψ′ at %d', (x, wanted) => expectRelative(trigamma(x), wanted, 1e-14));

test('the Student tail beyond where t² overflows is that of the Cauchy law', () =>
  expectRelative(studentCdf(-1e200, 1), 1e-200 / Math.PI, 1e-12));
