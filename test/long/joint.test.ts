import { latentCases, testJointLaw } from '../families/joint.js';

testJointLaw(latentCases);
