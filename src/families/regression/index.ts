/** Normal, censored and Student columns with covariates. Each runs on its plain family's code, as `part.ts` explains. */
import type { Part } from '../../data/types.js';
import type { Block } from '../block.js';
import { censored } from '../censored/index.js';
import type { BlockContext, Family, Gaps, RegressionFamily } from '../family.js';
import { normal } from '../normal/index.js';
import { LatentNormal } from '../normal/latent.js';
import type { NormalSpec } from '../normal/options.js';
import type { NormalPart } from '../normal/part.js';
import { StudentBlock } from '../student/block.js';
import { student, type StudentSpec } from '../student/index.js';
import { RegressionBlock } from './block.js';
import { regressionLaws } from './laws.js';
import { regressionLearner } from './learning.js';
import { type RegressionPart, stacked, unstacked } from './part.js';

/** The stacked part's gaps, as those of the part's own columns. */
function unstackedGaps(part: RegressionPart, gaps: Gaps): Gaps {
  const view = (filled: Part): Part => stacked(filled as RegressionPart);
  return {
    ...gaps,
    isGap: (column, row) => gaps.isGap(part.settings.covariates.length + column, row),
    fillable: () => unstacked(part, gaps.fillable()),
    component(example, atom) {
      const component = gaps.component(example, atom);
      return {
        logPeak: component.logPeak,
        logDensity: (row) => component.logDensity(row),
        impute: (row, noise, filled) => component.impute(row, noise, view(filled)),
        logImportance: (row, filled) => component.logImportance(row, view(filled)),
      };
    },
  };
}

function withCovariates<Spec extends NormalSpec>(
  plain: Family<NormalPart, Spec>,
  block: (part: RegressionPart, spec: Spec, context: BlockContext) => Block,
): RegressionFamily<RegressionPart, Spec> {
  return {
    name: `${plain.name}-regression`,
    kernel: plain.kernel,
    plain: plain.name,
    sizes: (part) => plain.sizes(stacked(part)),
    likelihood(part, place) {
      const likelihood = plain.likelihood(stacked(part), place);
      return {
        ...likelihood,
        gaps() {
          const gaps = likelihood.gaps();
          return gaps && unstackedGaps(part, gaps);
        },
      };
    },
    blocks: (part, spec, context) => [block(part, spec, context)],
    learner: regressionLearner,
    predictors: () => ({ obstacle: 'covariates' }),
    laws: (part, place) => regressionLaws(plain, part, place),
    simd: (part) => ({ ...plain.simd(stacked(part)), columns: stacked(part).columns.length }),
    device: (part, groups) => plain.device(stacked(part), groups),
  };
}

export const normalRegression = withCovariates<NormalSpec>(
  normal,
  (part, spec, context) => new RegressionBlock(part, spec, context),
);

export const censoredRegression = withCovariates<NormalSpec>(
  censored,
  (part, spec, context) => new LatentNormal([new RegressionBlock(part, spec, context)], context.likelihood()),
);

export const studentRegression = withCovariates<StudentSpec>(
  student,
  (part, spec, context) =>
    new StudentBlock(stacked(part), spec, context, (later, weighting) => [
      new RegressionBlock(part, spec, later, weighting),
    ]),
);
