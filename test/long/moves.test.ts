// The matched move and the reflections, for every prior and every kernel that has them.
import { kernelCasesMixed, named, priorCases, testMatched, testReflections } from '../sampler/exactness.js';
import { fitCase, PRIORS, SHAPES } from '../priors/nested.js';
import { mixtureCases } from '../sampler/learnt-base.js';
import { backends } from '../support/backends.js';

const nested = ['hdp', 'inverse Gaussian'].map((name) => ({
  ...fitCase(PRIORS[name], SHAPES.centres),
  name: `nested ${name}`,
}));

for (const backend of backends) {
  const isMain = backend.options.backend === 'cpu';
  const cases = isMain
    ? [...priorCases, ...kernelCasesMixed, ...nested, ...mixtureCases]
    : [...named(priorCases, 'hdp', 'hmfm'), ...named(kernelCasesMixed, 'mixed')];
  testMatched(backend, cases, isMain ? 20_000 : 4000);
  testReflections(backend, cases, isMain ? 20_000 : 4000);
}
