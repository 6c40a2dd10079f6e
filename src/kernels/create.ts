/** Builds the kernel that a spec describes. */
import type { Dataset } from '../data/types.js';
import { range } from '../math/arrays.js';
import { pack } from '../math/linear.js';
import { forColumn, scaleEntry, type KernelSpec, type NormalSpec, type PerColumn } from '../spec/kernel.js';
import type { Block } from './blocks/block.js';
import { CategoricalBlock } from './blocks/categorical.js';
import { ConjugateNormal } from './blocks/normal-conjugate.js';
import { IndependentNormal } from './blocks/normal-independent.js';
import type { NormalPlace } from './blocks/normal.js';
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

  const normal = spec.type === 'mixed' ? spec.normal : spec.type === 'normal' && spec;
  if (normal) {
    // A diagonal covariance is one block per column.
    const full = shape.covariance === 'full';
    for (const columns of full ? [range(shape.normal)] : range(shape.normal).map((i) => [i])) {
      const [i] = columns;
      const at = {
        statistics: next(),
        mean: record.mean + i,
        whiten: record.whiten + i,
        logScale: record.logScale + i,
        offset: sums.offset + i,
        square: sums.square + i,
        observed: full ? undefined : sums.observed + i,
      };
      blocks.push(normalBlock(normal, columns, at));
    }
  }

  const poisson = spec.type === 'mixed' ? spec.poisson : spec.type === 'poisson' && spec;
  for (let i = 0; poisson && i < shape.counts; i++) {
    const at = { statistics: next(), rate: record.rate + i, events: sums.events + i, exposure: sums.exposure + i };
    blocks.push(new PoissonBlock(at, forColumn(poisson.base.shape, i), forColumn(poisson.base.rate, i)));
  }

  const categorical = spec.type === 'mixed' ? spec.categorical : spec.type === 'categorical' && spec;
  for (let i = 0, first = 0; categorical && i < shape.levels.length; first += shape.levels[i++]) {
    const at = { statistics: next(), logProbability: record.logProbability + first, level: sums.level + first };
    blocks.push(new CategoricalBlock(at, shape.levels[i], forColumn(categorical.base.concentration, i)));
  }
  return productKernel(shape, record, sums, blocks);
}

function normalBlock({ base, resolution }: NormalSpec, columns: number[], at: NormalPlace): Block {
  const select = (value: PerColumn): Float64Array => Float64Array.from(columns, (i) => forColumn(value, i));
  const scale = base.type === 'independent' ? base.rate : base.scale;
  const prior = {
    mean: select(base.mean),
    shape: base.shape,
    scale: pack(columns.map((i) => columns.map((j) => scaleEntry(scale, i, j)))),
    resolution: select(resolution),
  };
  return base.type === 'independent'
    ? new IndependentNormal(at, prior, select(base.sd))
    : new ConjugateNormal(at, prior, base.kappa);
}
