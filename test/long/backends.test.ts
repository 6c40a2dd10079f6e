// Every backend against the f64 reference: on a million rows of each shape, and on the widest shapes.
import { describe } from 'vitest';
import { testShapes } from '../backends/support.js';
import { SHAPES } from '../cpu/problems.js';

describe('a million rows', () =>
  testShapes({ ...SHAPES, 'eight correlated columns': { normal: 8 } }, [600_001, 0, 1, 399_998]));

describe('wide rows', () =>
  testShapes(
    {
      '11 correlated columns': { normal: 11 },
      '19 correlated columns': { normal: 19 },
      '64 correlated columns': { normal: 64 },
      '11 diagonal columns with gaps': { normal: 11, covariance: 'diagonal', missing: 0.1 },
      '100 diagonal columns': { normal: 100, covariance: 'diagonal' },
      '9 count columns': { counts: 9 },
      'many levels': { levels: [400, 2, 3, 2, 17], missing: 0.1 },
      'repeated measures without covariates': { measures: 1 },
    },
    [12_001, 1, 8000],
  ));
