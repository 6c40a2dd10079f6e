// Every case of group effects on three backends, each time under another prior, and one case under every grouped prior.
import { casesUnder, named, priorCases, testBlocked, testSplitMerge } from '../sampler/exactness.js';
import { cpuBackends, gpuBackends } from '../support/backends.js';
import { effectCases } from '../support/effect-cases.js';

const priors = priorCases.filter(({ input }) => input.group).map(({ name }) => name);
const under = (shift) => casesUnder(effectCases, [...priors.slice(shift), ...priors.slice(0, shift)]);

for (const [i, backend] of [...cpuBackends, ...gpuBackends.slice(0, 1)].entries()) {
  const draws = backend.options.backend === 'gpu' ? 4000 : 15_000;
  testBlocked(backend, under(2 * i), draws);
  testSplitMerge(backend, under(2 * i + 1), 0.4 * draws);
}

const everyPrior = priors.flatMap((_, shift) => named(under(shift), 'a learnt ratio and common shift'));
testBlocked(cpuBackends[1], everyPrior, 15_000);
testSplitMerge(cpuBackends[1], everyPrior, 6000);
