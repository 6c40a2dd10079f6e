// The matched move and the reflections, for every prior and every kernel that has them.
import { fitCase, PRIORS, SHAPES } from '../priors/nested.js';
import {
  kernelCasesMixed,
  kernelCasesUnder,
  named,
  priorCases,
  testMatched,
  testReflections,
} from '../sampler/exactness.js';
import { mixtureCases } from '../sampler/learnt-base.js';
import { backends } from '../support/backends.js';

const nested = ['hdp', 'inverse Gaussian'].map((name) => ({
  ...fitCase(PRIORS[name], SHAPES.centres),
  name: `nested ${name}`,
}));
const normal = [...kernelCasesUnder(['hdp']), ...mixtureCases].filter(({ name }) => /^(normal|repeated)/.test(name));

for (const backend of backends) {
  if (backend.options.backend === 'cpu') {
    testMatched(backend, [...priorCases, ...kernelCasesMixed, ...nested, ...mixtureCases], 20_000);
    testReflections(backend, [...named(priorCases, 'dp', 'py', 'hdp', 'hdp-py'), nested[0], ...normal], 20_000);
  } else {
    testMatched(backend, [...named(priorCases, 'hmfm'), ...named(kernelCasesMixed, 'mixed')], 2000);
    testReflections(backend, named(priorCases, 'hdp'), 4000);
  }
}
