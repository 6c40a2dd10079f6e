// Whole samplers against enumeration. Each function returns z-scores, named for the probability that they test.
import { readdirSync, readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { openAllocator } from '../../src/analyses/mixture/backends/open.js';
import type { Allocator } from '../../src/analyses/mixture/backends/types.js';
import { sampledData } from '../../src/data/copies.js';
import { gappedFlags } from '../../src/families/gapped.js';
import { createKernel } from '../../src/families/kernel.js';
import { fit, type MixtureInput, type MixtureOptions } from '../../src/index.js';
import { range } from '../../src/math/arrays.js';
import { Rng } from '../../src/math/rng.js';
import { drawParameters, gibbsSweep, partitionOf, stepAtoms } from '../../src/analyses/mixture/sampler/gibbs.js';
import { createModel, mixtureAnalysis } from '../../src/analyses/mixture/analysis.js';
import { runMoves } from '../../src/analyses/mixture/sampler/moves.js';
import { Regrouper } from '../../src/analyses/mixture/sampler/regroup.js';
import { matchedSplitMerge } from '../../src/analyses/mixture/sampler/matched.js';
import { splitMerge } from '../../src/analyses/mixture/sampler/split-merge.js';
import { startChain } from '../../src/analyses/mixture/sampler/start.js';
import type { BlockedChain, Model } from '../../src/analyses/mixture/sampler/state.js';
import type { TestBackend } from '../support/backends.js';
import { enumerate, type Exact, type FixedPrior } from '../support/enumerate.js';
import { type FamilyCase, familyCases } from '../support/family-cases.js';
import { type KernelCase, kernelCases } from '../support/kernel-cases.js';
import { drawnLabels } from '../support/labels.js';
import { frequencyZ, outliers, partitionZ } from '../support/statistics.js';

export interface Case {
  name: string;
  input: MixtureInput;
  options: MixtureOptions;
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

/** Each case under the next of the priors that are named, without its groups if that prior has none. */
export const casesUnder = (cases: (KernelCase | FamilyCase)[], names: string[]): Case[] =>
  cases.map(({ name, input, kernel, logEvidence, logJoint, ...rest }, i) => {
    const { options, input: rows } = priorCases.find((each) => each.name === names[i % names.length])!;
    const group = rows.group as number[] | undefined;
    return {
      name: `${name}, under ${names[i % names.length]}`,
      input: group ? input : { ...input, group },
      options: { ...(rest as FamilyCase).options, prior: options.prior, kernel } as MixtureOptions,
      exact: (prior = options.prior as FixedPrior) => enumerate({ y: range(6), group, prior, logEvidence, logJoint }),
    };
  });

export const kernelCasesUnder = (names: string[]): Case[] => casesUnder(kernelCases, names);

/** The cases of the families, each under the prior `shift` places further on in the list of all. */
export const familyCasesShifted = (shift: number): Case[] =>
  casesUnder(
    familyCases,
    priorCases.map((_, i) => priorCases[(i + shift) % priorCases.length].name),
  );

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
  const { rows } = sampledData(posterior.run.data);
  const { effects } = createKernel(posterior.run.spec.kernel, { rows });
  const labels = drawnLabels(posterior.run, rows, effects);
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

/** Updates the weights and the atoms but not the labels, and leaves each cluster summed under its new atom. */
async function updateParameters(model: Model, allocator: Allocator, chains: BlockedChain[]) {
  const requests = chains.map((chain) => drawParameters(model, chain, false).request);
  if (model.kernel.sufficient) return;
  for (const [i, totals] of (await allocator.sum(requests)).entries())
    chains[i].state.clusters = partitionOf(model, requests[i], { ...totals, logLikelihood: 0 }).clusters;
  await stepAtoms(model, allocator, chains, requests);
}

/**
 * After one first allocation, only split-merge changes the labels. But only an allocation draws the gaps that the host
 * fills, so for such rows one comes before each run of moves.
 */
export async function splitMergeScores(
  { input, options, exact }: Case,
  settings: MixtureOptions,
  total: number,
  move = splitMerge,
) {
  const { spec, data } = mixtureAnalysis.prepare(input, { ...options, ...settings }, warn);
  const model = createModel(spec, data);
  const lanes = 20;
  const allocator = await openAllocator(data.rows, lanes, { ...spec, warn }, model.kernel.effects);
  try {
    const chains = [];
    for (const lane of range(lanes)) {
      const rng = new Rng(`split-merge/${lane}`);
      chains.push({ id: lane + 1, lane, rng, state: await startChain(model, data.rows, spec, rng, warn) });
    }
    await gibbsSweep(model, allocator, chains, false);
    const labels: Uint16Array[][] = chains.map(() => []);
    for (let step = -WARMUP; step < total / lanes; step++) {
      if (gappedFlags(data.rows)) await gibbsSweep(model, allocator, chains, false);
      else await updateParameters(model, allocator, chains);
      await runMoves(
        allocator,
        chains.map((chain) => move(new Regrouper(model, chain), 6)),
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

export function testCollapsed(cases: Case[]) {
  test.each(cases)('with the collapsed pass: $name', async (each) => {
    expect(outliers(await fitScores(each, { backend: 'cpu' }, 15_000))).toEqual({});
  });
}

export function testSplitMerge({ name, options }: TestBackend, cases: Case[], draws: number) {
  test.each(cases)(`${name}, by split-merge alone: $name`, async (each) => {
    expect(outliers(await splitMergeScores(each, options, draws))).toEqual({});
  });
}

export function testMatched({ name, options }: TestBackend, cases: Case[], draws: number) {
  test.each(cases)(`${name}, by matched splits and merges alone: $name`, async (each) => {
    expect(outliers(await splitMergeScores(each, options, draws, matchedSplitMerge))).toEqual({});
  });
}

/** Each stored draw comes from the last of several reflections, and no other move could mend what those got wrong. */
export function testReflections({ name, options }: TestBackend, cases: Case[], draws: number) {
  test.each(cases)(`${name}, with reflections: $name`, async (each) => {
    const settings = { ...options, collapse: false, splitMerge: 0, moves: { reflections: 4 } };
    expect(mixtureAnalysis.prepare(each.input, { ...each.options, ...settings }, warn).spec.moves!.reflections).toBe(4);
    expect(outliers(await fitScores(each, settings, draws))).toEqual({});
  });
}

export const named = (cases: Case[], ...names: string[]): Case[] =>
  names.map((name) => cases.find((each) => each.name.split(', under')[0] === name)!);

export const kernelCasesMixed = kernelCasesUnder(['hdp', 'hmfm', 'hig-py', 'hpy']);
