// A case of each family against enumeration. test/long has every case, on more backends and under every prior.
import { familyCasesShifted, named, testBlocked, testSplitMerge } from './exactness.js';

const cpu = { name: 'cpu', options: { backend: 'cpu' } } as const;
const cases = familyCasesShifted(0);
const inBoth = named(cases, 'student, one column', 'negative binomial, exposure', 'censored, one column');

testBlocked(cpu, [...inBoth, ...named(cases, 'censored, full, rows with no exact cell')], 10_000);
testSplitMerge(cpu, inBoth, 5000);
