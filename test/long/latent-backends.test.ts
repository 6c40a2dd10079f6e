// Every backend against the f64 reference, for more shapes of Student, negative binomial and censored columns.
import { describe, test } from 'vitest';
import { listAdapters } from '../../src/backends/webgpu/device.js';
import { expectVariant, testShapes } from '../backends/support.js';
import { EVERY_FAMILY, LATENT_SHAPES } from '../cpu/problems.js';
import { gpuBackends } from '../support/backends.js';

const adapters = await listAdapters();

describe('many rows', () => testShapes(LATENT_SHAPES, [120_001, 0, 1, 79_998]));

describe('other shapes', () =>
  testShapes(
    {
      'three Student columns': { student: 3, freedom: [1, 1e6], rounded: true },
      '14 Student columns': { student: 14, freedom: [1, 1e6] },
      '11 diagonal Student columns': { student: 11, covariance: 'diagonal' },
      '11 diagonal Student columns with gaps': { student: 11, covariance: 'diagonal', missing: 0.3, freedom: [1, 1e6] },
      'five negative binomial columns': { overdispersed: 5, missing: 0.1 },
      'negative binomial counts near a million': { overdispersed: 1, rate: 1e6, dispersion: [1e-3, 3] },
      'nearly Poisson counts near a million': { overdispersed: 1, rate: 1e6, scatter: 1e-6, dispersion: [1e-6, 1e-4] },
      'extreme dispersions': { overdispersed: 1, rate: 40, dispersion: [1e-6, 8000] },
      'counts that are mostly zero': { overdispersed: 1, rate: 0.05, exposure: true, dispersion: [1e-6, 8000] },
      'one censored column': { censored: 1 },
      '11 diagonal censored columns': { censored: 11, covariance: 'diagonal', missing: 0.1, rounded: true },
      '14 correlated columns with holes': { censored: 14, missing: 0.1, rounded: true },
      'every family': EVERY_FAMILY,
    },
    [4001, 1, 2000],
  ));

describe('hard numbers', () => {
  const outliers = [1e6, -3e6, 1e12];
  testShapes(
    {
      'bounds far in either tail': { censored: 1, reach: 30 },
      // Log densities of some thousands are off by 1e-3 in f32, and a label is as likely to differ.
      'bounds far in either tail, in three columns': { censored: 3, reach: 30, differing: 1e-3 },
      'outliers in one Student column': { student: 1, outliers },
      'outliers in three Student columns': { student: 3, outliers },
      'outliers beside holes': { censored: 3, missing: 0.1, outliers },
      'outlying counts': { overdispersed: 1, outliers },
      'an offset of 1e9': { student: 2, censored: 2, origin: 1e9 },
      'a unit of 1e9': { student: 1, censored: 2, overdispersed: 1, exposure: true, unit: 1e9 },
      'a unit of 1e-9': { student: 2, censored: 1, overdispersed: 1, exposure: true, unit: 1e-9 },
      'a unit of 1e60': { student: 1, censored: 2, overdispersed: 1, exposure: true, unit: 1e60 },
      'a unit of 1e-60': { student: 2, censored: 1, overdispersed: 1, exposure: true, unit: 1e-60 },
    },
    [3000],
  );
});

describe.each(gpuBackends)('the variants for graphics cards, on $name', ({ name, options }) => {
  const { subgroups } = adapters.find((adapter) => adapter.name.toLowerCase().includes(name.toLowerCase()))!;
  describe.each(subgroups ? ['workgroup', 'subgroup'] : ['workgroup'])('pooling by %s', (team) => {
    test.each([
      { blockRows: 2, shape: EVERY_FAMILY },
      { blockRows: 4, shape: { student: 1 } },
      { blockRows: 4, shape: { censored: 2, student: 2, overdispersed: 2, covariance: 'diagonal', missing: 0.1 } },
      { blockRows: 2, shape: { censored: 14, student: 14 } },
    ])('$shape', ({ shape, blockRows }) => expectVariant(options, { team, blockRows }, shape));
  });
});
