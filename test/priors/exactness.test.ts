/** The priors' samplers against exact laws. test/long runs the same checks for longer. */
import { describe } from 'vitest';
import {
  reflectedCases,
  steppedCases,
  testConcentrationStep,
  testExactness,
  testReflectedWeights,
  testJointDistribution,
} from './suites.js';

describe('enumeration', () => testExactness(1));
describe('joint distribution', () => testJointDistribution(1));
describe('reflected weights', () => testReflectedWeights(reflectedCases.slice(0, 2), 1));
describe('the step of the concentration', () => testConcentrationStep(steppedCases.slice(0, 3), 1));
