// Every case of the families on three backends, each time under another prior, and a row of them all under every prior.
import { casesUnder, familyCasesShifted, priorCases, testBlocked, testSplitMerge } from '../sampler/exactness.js';
import { cpuBackends, gpuBackends } from '../support/backends.js';
import { familyCases } from '../support/family-cases.js';

for (const [i, backend] of [...cpuBackends, ...gpuBackends.slice(0, 1)].entries()) {
  const draws = backend.options.backend === 'gpu' ? 5000 : 20_000;
  testBlocked(backend, familyCasesShifted(2 * i + 1), draws);
  testSplitMerge(backend, familyCasesShifted(2 * i + 2), 0.4 * draws);
}

const underEveryPrior = (name: string) =>
  priorCases.flatMap((prior) => casesUnder([familyCases.find((each) => each.name === name)!], [prior.name]));
testBlocked(cpuBackends[1], underEveryPrior('mixed, every family'), 10_000);
// On that mixed row, split-merge alone enters rare partitions too seldom for batch means to give an honest error.
testSplitMerge(cpuBackends[1], underEveryPrior('student, one column'), 10_000);
