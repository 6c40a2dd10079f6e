import { mixtureCases, testLearnt } from '../sampler/learnt-base.js';

testLearnt(mixtureCases, 30_000);
