// test/long has the other cases of Student, negative binomial and censored columns.
import { latentCases, sufficientCases, testJointLaw } from './joint.js';

const quick = /^(student, one column|negative binomial, exposure|censored, one column)$/;
testJointLaw([...sufficientCases, ...latentCases.filter(({ name }) => quick.test(name))]);
