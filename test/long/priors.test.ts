/** The priors' samplers against exact laws, with a quarter of the normal suite's Monte Carlo error. */
import { describe } from 'vitest';
import {
  reflectedCases,
  steppedCases,
  testConcentrationStep,
  testExactness,
  testReflectedWeights,
  testJointDistribution,
} from '../priors/suites.js';

describe('enumeration', () => testExactness(16));
describe('joint distribution', () => testJointDistribution(16));
describe('reflected weights', () => testReflectedWeights(reflectedCases, 8));
describe('the step of the concentration', () => testConcentrationStep(steppedCases, 8));
