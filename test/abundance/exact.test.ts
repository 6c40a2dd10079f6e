import { expect, it } from 'vitest';
import { outliers } from '../support/statistics.js';
import { CASES, exactnessScores } from './exactness.js';

it.each(Object.keys(CASES))('samples the exact posterior of the %s model', async (name) => {
  const scores = await exactnessScores(name, { backend: 'cpu' }, 4000);
  expect(Object.keys(scores).length).toBeGreaterThan(8);
  expect(outliers(scores)).toEqual({});
});
