import { expect, test } from 'vitest';
import { cpuBackends, gpuBackends } from '../support/backends.js';
import { enumerate } from '../support/enumerate.js';
import { CASES, DOCUMENTS, testExactness } from './exactness.js';
import { exactMeans } from './oracle.js';

test('the oracle agrees with the mixtures’ enumerator under a Dirichlet-multinomial likelihood', () => {
  const options = CASES['HDP-LDA'];
  const words = DOCUMENTS.flat();
  const c = options.wordConcentration;
  const { clusterCount } = enumerate({
    y: words,
    group: DOCUMENTS.flatMap((document, d) => document.map(() => d)),
    prior: { type: 'hdp', ...options },
    logEvidence: (rows) =>
      rows.reduce((total, row, i) => {
        const earlier = rows.slice(0, i).filter((other) => words[other] === words[row]).length;
        return total + Math.log((earlier + c / 3) / (i + c));
      }, 0),
  });
  const means = exactMeans(DOCUMENTS, options);
  for (let k = 1; k <= 6; k++) expect(means[`K = ${k}`]).toBeCloseTo(clusterCount[k], 10);
});

const names = Object.keys(CASES);
const [reference, cpu] = cpuBackends;
// By default all but NP-LDA are collapsed. test/long has every case with both samplers.
for (const name of names) testExactness(cpu, name, 12_000);
testExactness(cpu, names[1], 12_000, 'blocked');
for (const name of names.slice(1, 3)) testExactness(reference, name, 12_000);
// A round trip is slow on a software adapter: test/long has every case on every adapter, at length.
for (const backend of gpuBackends.slice(0, 1)) for (const name of names.slice(1, 3)) testExactness(backend, name, 2000);
