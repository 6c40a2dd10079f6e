// Every sampler under a learnt base, against enumeration.
import { expect, test } from 'vitest';
import { segment } from '../../src/index.js';
import { enumerateJoint, PRIOR } from '../segment/enumerate.js';
import { enumerate } from '../support/enumerate.js';
import { learntCases } from '../support/learnt-cases.js';
import { outliers, partitionZ } from '../support/statistics.js';
import { type Case, fitScores, splitMergeScores } from './exactness.js';

const prior = { type: 'hdp', concentration: 2, rootConcentration: 1.5, truncation: 30 } as const;

export const mixtureCases = learntCases.map(({ name, input, kernel, logJoint }) => ({
  name,
  input,
  options: { prior, kernel },
  exact: () => enumerate({ y: input.group, group: input.group, prior, logJoint }),
})) as Case[];

const SAMPLERS = {
  'sweeps and the collapsed pass': (each, draws) => fitScores(each, { backend: 'cpu' }, draws),
  'split-merge alone': (each, draws) => splitMergeScores(each, { backend: 'cpu' }, draws),
  'the marginal sampler': (each, draws) => fitScores(each, { backend: 'cpu', sampler: 'marginal' }, draws),
  async segment({ name }, draws) {
    const { input, kernel, logJoint } = learntCases.find((each) => each.name === name)!;
    const options = { kernel, ...PRIOR, chains: 1, warmup: 50, draws, splitMerge: 0.25, backend: 'cpu' };
    const { run } = await segment({ y: input.y, sequence: input.group }, options);
    return partitionZ(
      run.chains[0].draws.map((draw) => draw.labels),
      enumerateJoint(input.group, logJoint),
    );
  },
};

export function testLearnt(cases: Case[], draws: number, samplers = Object.keys(SAMPLERS)) {
  for (const sampler of samplers)
    test.each(cases)(`a learnt base, by ${sampler}: $name`, async (each) => {
      expect(outliers(await SAMPLERS[sampler](each, draws))).toEqual({});
    });
}
