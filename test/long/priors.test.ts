/** The priors' samplers against exact laws, with a quarter of the normal suite's Monte Carlo error. */
import { describe } from 'vitest';
import { testExactness, testJointDistribution } from '../priors/suites.js';

describe('enumeration', () => testExactness(16));
describe('joint distribution', () => testJointDistribution(16));
