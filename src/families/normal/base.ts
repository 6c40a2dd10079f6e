/** The base measure of normal columns, as blocks, as a learner and as predictors. */
import { range, shifted } from '../../math/arrays.js';
import { pack } from '../../math/linear.js';
import { blocksFor } from '../block.js';
import { ShiftedNormal } from './shifted.js';
import type { BlockContext, Family } from '../family.js';
import type { Learner } from '../learning.js';
import { forColumn, type PerColumn } from '../options.js';
import type { NormalBlock, NormalPlace, NormalPrior } from './block.js';
import { ConjugateNormal } from './conjugate.js';
import { fixedScale } from './defaults.js';
import { IndependentNormal } from './independent.js';
import type { NormalGivenLatents } from './latent.js';
import { baseLearner } from './learning.js';
import { type NormalSpec, scaleEntry } from './options.js';
import { isFull, type NormalPart, normalRecord, normalSums } from './part.js';
import { studentPredictor } from './predictor.js';

/** The columns that share a covariance, with their prior: all together, or each alone if it is diagonal. */
export function normalPriors(
  part: NormalPart,
  { base, resolution }: NormalSpec,
): { columns: number[]; prior: NormalPrior }[] {
  const scale = base.type === 'independent' ? base.rate : base.scale;
  const all = range(part.columns.length);
  return (isFull(part) ? [all] : all.map((i) => [i])).map((columns) => ({
    columns,
    prior: {
      mean: select(base.mean, columns),
      shape: base.shape,
      scale: pack(columns.map((i) => columns.map((j) => scaleEntry(scale, i, j)))),
      resolution: select(resolution, columns),
    },
  }));
}

const select = (value: PerColumn, columns: number[]): Float64Array =>
  Float64Array.from(columns, (i) => forColumn(value, i));

/** Where rows have weights: the place in the sums of a block's total weight, and in the statistics of its number of rows. */
export type Weighting = (block: number) => Required<Pick<NormalPlace, 'observed' | 'rows'>>;

export function normalBlocks(
  part: NormalPart,
  spec: NormalSpec,
  context: BlockContext,
  weighting?: Weighting,
): NormalGivenLatents[] {
  const { place, statistics } = context;
  const record = shifted(normalRecord(part), place.record);
  const sums = shifted(normalSums(part), place.sums);
  const { base } = spec;
  return blocksFor(normalPriors(part, spec), statistics, ({ columns, prior }, statistics) => {
    const [i] = columns;
    const at = {
      statistics,
      mean: record.mean + i,
      whiten: record.whiten + i,
      logScale: record.logScale + i,
      offset: sums.offset + i,
      square: sums.square + i,
      observed: isFull(part) ? undefined : sums.observed + i,
      ...weighting?.(i),
    };
    const plain = (own: NormalPlace): NormalBlock =>
      base.type === 'independent'
        ? new IndependentNormal(own, prior, select(base.sd, columns))
        : new ConjugateNormal(own, prior, base.kappa);
    const names = columns.map((column) => part.names[column]);
    return spec.effects
      ? new ShiftedNormal({ at, first: i, names, resolution: prior.resolution }, spec.effects, context, plain)
      : plain(at);
  });
}

export function normalLearner<Spec extends NormalSpec>(
  part: NormalPart,
  spec: Spec,
  { place }: BlockContext,
): Learner<Spec> | null {
  const { mean, whiten } = shifted(normalRecord(part), place.record);
  return baseLearner(
    spec,
    normalPriors(part, spec).map(({ columns: [i], prior }) => ({ at: { mean: mean + i, whiten: whiten + i }, prior })),
    { guessScale: () => fixedScale(part, spec.base.shape) },
  );
}

export function normalPredictors(part: NormalPart, spec: NormalSpec): ReturnType<Family['predictors']> {
  const { base } = spec;
  if (spec.effects) return { obstacle: 'group effects' };
  if (base.type === 'independent') return { obstacle: 'the independent base measure' };
  if (isFull(part) && part.columns.length > 1 && part.columns.some((column) => column.includes(NaN)))
    return { obstacle: 'missing cells under a full covariance' };
  return normalPriors(part, spec).map(({ columns, prior }) =>
    studentPredictor(
      columns.map((i) => part.columns[i]),
      prior,
      base.kappa,
    ),
  );
}
