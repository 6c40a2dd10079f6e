/** Builds the kernel that a spec describes. */
import type { Dataset, Shape } from '../data/types.js';
import { range } from '../math/arrays.js';
import { pack } from '../math/linear.js';
import { forColumn, scaleEntry, type KernelSpec, type PerColumn } from './spec.js';
import type { CategoricalSpec, NormalSpec, PoissonSpec, RepeatedSpec } from './spec.js';
import type { Block } from './blocks/block.js';
import { CategoricalBlock } from './blocks/categorical.js';
import { ConjugateNormal } from './blocks/normal-conjugate.js';
import { IndependentNormal } from './blocks/normal-independent.js';
import type { NormalPrior } from './blocks/normal.js';
import { PoissonBlock } from './blocks/poisson.js';
import { recordLayout, sumsLayout } from './layout.js';
import { productKernel } from './product.js';
import { repeatedKernel } from './repeated.js';
import type { Kernel } from './types.js';

export function createKernel(spec: KernelSpec, { rows }: Pick<Dataset, 'rows'>): Kernel {
  if (spec.type === 'repeated-measures') return repeatedKernel(spec, rows);
  const { shape } = rows;
  const record = recordLayout(shape);
  const sums = sumsLayout(shape, rows.groupStart.length - 1);
  const blocks: Block[] = [];
  const next = (): number => blocks.at(-1)?.end ?? 1;
  const { normal, poisson, categorical } = partsOf(spec);

  for (const { columns, prior } of normal ? normalParts(normal, shape) : []) {
    const [i] = columns;
    const at = {
      statistics: next(),
      mean: record.mean + i,
      whiten: record.whiten + i,
      logScale: record.logScale + i,
      offset: sums.offset + i,
      square: sums.square + i,
      observed: shape.covariance === 'full' ? undefined : sums.observed + i,
    };
    const { base } = normal!;
    blocks.push(
      base.type === 'independent'
        ? new IndependentNormal(at, prior, select(base.sd, columns))
        : new ConjugateNormal(at, prior, base.kappa),
    );
  }

  for (let i = 0; poisson && i < shape.counts; i++) {
    const at = { statistics: next(), rate: record.rate + i, events: sums.events + i, exposure: sums.exposure + i };
    blocks.push(new PoissonBlock(at, forColumn(poisson.base.shape, i), forColumn(poisson.base.rate, i)));
  }

  for (let i = 0, first = 0; categorical && i < shape.levels.length; first += shape.levels[i++]) {
    const at = { statistics: next(), logProbability: record.logProbability + first, level: sums.level + first };
    blocks.push(new CategoricalBlock(at, shape.levels[i], forColumn(categorical.base.concentration, i)));
  }
  return productKernel(shape, record, sums, blocks);
}

/** Any kernel over columns, as the parts of a mixed one. */
export function partsOf(spec: Exclude<KernelSpec, RepeatedSpec>): {
  normal?: NormalSpec;
  poisson?: PoissonSpec;
  categorical?: CategoricalSpec;
} {
  return spec.type === 'mixed' ? spec : { [spec.type]: spec };
}

/** The normal columns that share a covariance, with their prior: all together, or each alone if it is diagonal. */
export function normalParts(
  { base, resolution }: NormalSpec,
  shape: Shape,
): { columns: number[]; prior: NormalPrior }[] {
  const scale = base.type === 'independent' ? base.rate : base.scale;
  const all = range(shape.normal);
  return (shape.covariance === 'full' ? [all] : all.map((i) => [i])).map((columns) => ({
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
