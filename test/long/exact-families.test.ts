// Every case of the families on three backends, each time under another prior, and a row of them all under every prior.
import { casesUnder, familyCasesShifted, priorCases, testBlocked, testSplitMerge } from '../sampler/exactness.js';
import { cpuBackends, gpuBackends } from '../support/backends.js';
import { familyCases } from '../support/family-cases.js';

for (const [i, backend] of [...cpuBackends, ...gpuBackends.slice(0, 1)].entries()) {
  const draws = backend.options.backend === 'gpu' ? 5000 : 20_000;
  testBlocked(backend, familyCasesShifted(2 * i + 1), draws);
  testSplitMerge(backend, familyCasesShifted(2 * i + 2), 0.4 * draws);
}

const mixed = familyCases.find(({ name }) => name === 'mixed, every family')!;
const underEveryPrior = priorCases.flatMap(({ name }) => casesUnder([mixed], [name]));
testBlocked(cpuBackends[1], underEveryPrior, 10_000);
testSplitMerge(cpuBackends[1], underEveryPrior, 4000);
