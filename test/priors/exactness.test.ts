/** The priors' samplers against exact laws. test/long runs the same checks for longer. */
import { describe } from 'vitest';
import { testExactness, testJointDistribution } from './suites.js';

describe('enumeration', () => testExactness(1));
describe('joint distribution', () => testJointDistribution(1));
