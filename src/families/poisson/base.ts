/** The gamma base of Poisson columns, as blocks and as a learner. */
import { range, shifted } from '../../math/arrays.js';
import { blocksFor } from '../block.js';
import type { CountPart } from '../counts.js';
import type { BlockContext } from '../family.js';
import { type Learner, overClusters, updatePositive } from '../learning.js';
import { forColumn } from '../options.js';
import { PoissonBlock } from './block.js';
import { poissonSums } from './likelihood.js';
import type { PoissonSpec } from './options.js';

export function poissonBlocks(
  part: CountPart,
  { base }: PoissonSpec,
  { place, statistics }: BlockContext,
): PoissonBlock[] {
  const { events, exposure } = shifted(poissonSums(part), place.sums);
  return blocksFor(range(part.columns.length), statistics, (i, statistics) => {
    const at = { statistics, rate: place.record + i, events: events + i, exposure: exposure + i };
    return new PoissonBlock(at, forColumn(base.shape, i), forColumn(base.rate, i));
  });
}

/** Each column's unknowns are the shape and the inverse of the mean, rate / shape. The clusters' rates are integrated out. */
export function poissonLearner(part: CountPart, spec: PoissonSpec, context: BlockContext): Learner<PoissonSpec> | null {
  const { learn } = spec.base;
  if (!learn) return null;
  const blocks = poissonBlocks(part, spec, context);
  const unknownsOf = ({ base }: PoissonSpec, i: number): number[] => [
    forColumn(base.shape, i),
    forColumn(base.rate, i) / forColumn(base.shape, i),
  ];
  return {
    update(rng, present, clusters) {
      const drawn = blocks.map((block, i) => {
        const logEvidence = (shape: number, perMean: number): number =>
          overClusters(clusters, ({ statistics }) => block.logEvidenceUnder(statistics, shape, shape * perMean));
        const centres = unknownsOf(spec, i);
        let [shape, perMean] = unknownsOf(present, i);
        if (learn.includes('shape'))
          shape = updatePositive(rng, shape, centres[0], (value) => logEvidence(value, perMean));
        perMean = updatePositive(rng, perMean, centres[1], (value) => logEvidence(shape, value));
        return [shape, shape * perMean];
      });
      return { ...present, base: { shape: drawn.map(([shape]) => shape), rate: drawn.map(([, rate]) => rate), learn } };
    },
  };
}
