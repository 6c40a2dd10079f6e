// Whole samplers against enumeration. Each function returns z-scores, named for the probability that they test.
import { readdirSync, readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { openAllocator } from '../../src/analyses/mixture/backends/open.js';
import { fit, type MixtureInput, type MixtureOptions } from '../../src/index.js';
import { range } from '../../src/math/arrays.js';
import { drawKey } from '../../src/math/counter.js';
import { Rng } from '../../src/math/rng.js';
import { drawParameters, gibbsSweep } from '../../src/analyses/mixture/sampler/gibbs.js';
import { createModel, mixtureAnalysis } from '../../src/analyses/mixture/analysis.js';
import { Regrouper, runMoves } from '../../src/analyses/mixture/sampler/regroup.js';
import { splitMerge } from '../../src/analyses/mixture/sampler/split-merge.js';
import { startChain } from '../../src/analyses/mixture/sampler/start.js';
import type { TestBackend } from '../support/backends.js';
import { enumerate, type Exact, type FixedPrior } from '../support/enumerate.js';
import { kernelCases } from '../support/kernel-cases.js';
import { frequencyZ, outliers, partitionZ } from '../support/statistics.js';

export interface Case {
  name: string;
  input: MixtureInput;
  options: Pick<MixtureOptions, 'prior' | 'kernel'>;
  exact(prior?: FixedPrior): Exact;
}

const folder = new URL('../fixtures/exact/', import.meta.url);

/** One case per prior. */
export const priorCases: Case[] = readdirSync(folder).map((file) => {
  const { y, group, prior, kernel } = JSON.parse(readFileSync(new URL(file, folder), 'utf8'));
  return {
    name: file.replace('.json', ''),
    input: { y, group },
    options: { prior, kernel },
    exact: (other = prior) => enumerate({ y, group, prior: other, kernel }),
  };
});

export const metropolisCases: Case[] = priorCases
  .filter(({ name }) => ['hdp', 'hdp-py', 'hig-py', 'hst-py'].includes(name))
  .map(({ name, options, ...rest }) => ({
    ...rest,
    name: `${name} by Metropolis`,
    options: { ...options, prior: { ...options.prior, rootUpdate: 'metropolis' } as MixtureOptions['prior'] },
  }));

/** One case per kernel, under each grouped prior in turn. */
export const kernelCasesUnder = (names: string[]): Case[] =>
  kernelCases.map(({ name, input, kernel, logEvidence }, i) => {
    const { options, input: rows } = priorCases.find((each) => each.name === names[i % names.length])!;
    const group = rows.group as number[];
    return {
      name: `${name}, under ${names[i % names.length]}`,
      input,
      options: { prior: options.prior, kernel },
      exact: (prior = options.prior as FixedPrior) => enumerate({ y: group, group, prior, logEvidence }),
    };
  });

/** Under a full covariance, missing cells are imputed by the allocation, and cannot be integrated out of a cluster. */
export const imputes = ({ name }: Case): boolean => name.includes('full, missing');

const warn = () => {};
const CHAINS = 50;
const WARMUP = 50;

/** Through `fit`, with every move on. Labels are drawn again from each stored draw. */
export async function fitScores(
  { input, options, exact }: Case,
  settings: MixtureOptions,
  total: number,
  expected = exact(),
) {
  const posterior = await fit(input, {
    ...options,
    chains: CHAINS,
    warmup: WARMUP,
    draws: total / CHAINS,
    splitMerge: 0.25,
    ...settings,
  });
  const allocator = await openAllocator(posterior.run.data.rows, 1, { backend: 'reference', warn });
  const rng = new Rng('labels');
  const labels = [];
  for (const draw of posterior.run.chains.flatMap((chain) => chain.draws)) {
    await allocator.allocate([{ ...draw, lane: 0, key: drawKey(rng), typicalLogDensity: -Infinity }]);
    labels.push(await allocator.labels(0));
  }
  const scores = partitionZ(labels, expected);
  expect(posterior.run.backend.type).toBe(settings.backend);
  const trace = posterior.trace('clusters').flat();
  for (const count of range(6).map((k) => k + 1)) {
    scores[`trace K = ${count}`] = frequencyZ(
      trace.map((k) => Number(k === count)),
      expected.clusterCount[count] ?? 0,
    );
  }
  return scores;
}

/** After one first allocation, only split-merge changes the labels. */
export async function splitMergeScores({ input, options, exact }: Case, settings: MixtureOptions, total: number) {
  const { spec, data } = mixtureAnalysis.prepare(input, { ...options, ...settings }, warn);
  const model = createModel(spec, data);
  const lanes = 20;
  const allocator = await openAllocator(data.rows, lanes, { ...spec, warn });
  try {
    const chains = [];
    for (const lane of range(lanes)) {
      const rng = new Rng(`split-merge/${lane}`);
      chains.push({ id: lane + 1, lane, rng, state: await startChain(model, data.rows, spec, rng, warn) });
    }
    await gibbsSweep(model, allocator, chains, false);
    const labels: Uint16Array[][] = chains.map(() => []);
    for (let step = -WARMUP; step < total / lanes; step++) {
      for (const chain of chains) drawParameters(model, chain, false);
      await runMoves(
        allocator,
        chains.map((chain) => splitMerge(new Regrouper(model, chain), 6)),
      );
      if (step >= 0) for (const { lane } of chains) labels[lane].push(await allocator.labels(lane));
    }
    expect(allocator.info.type).toBe(settings.backend);
    return partitionZ(labels.flat(), exact());
  } finally {
    allocator.close();
  }
}

/** Declares the tests of the blocked sampler on one backend. `draws` is the total of each test. */
export function testBlocked({ name, options }: TestBackend, cases: Case[], draws: number) {
  // The collapsed pass runs on the host, where it would hide a backend's faults.
  test.each(cases)(`${name}: $name`, async (each) => {
    expect(outliers(await fitScores(each, { ...options, collapse: false }, draws))).toEqual({});
  });
}

export function testSplitMerge({ name, options }: TestBackend, cases: Case[], draws: number) {
  test.each(cases.filter((each) => !imputes(each)))(`${name}, by split-merge alone: $name`, async (each) => {
    expect(outliers(await splitMergeScores(each, options, draws))).toEqual({});
  });
}

export const named = (cases: Case[], ...names: string[]): Case[] =>
  names.map((name) => cases.find((each) => each.name.split(', under')[0] === name)!);

export const kernelCasesMixed = kernelCasesUnder(['hdp', 'hmfm', 'hig-py', 'hpy']);
