/** What a page shows of a regression. */
import { formatShare, quotedName } from '../../plots/text.js';
import type { Equation, Figure, Findings, FindingsOptions, TextTable } from '../../plots/types.js';
import { priorLines } from '../../priors/equations.js';
import { clusterCountFigure } from '../../results/common.js';
import { spreadDraws } from '../../results/draws.js';
import { counted } from '../../words.js';
import { type Comparison, comparisonsOf } from './comparisons.js';
import type { Effect, EffectQuantity } from './effects.js';
import { checkFigure, curvesFigure, trendFigure, type View } from './figures.js';
import type { RegressionPosterior } from './result.js';
import { changeText, covariateText, intervalText } from './sentences.js';
import type { RegressRun } from './types.js';

const DRAWS = { usual: 300, quick: 30 };
/** The most covariates in a figure's menu. */
const MOST_VIEWS = 10;
/** The sentences on effects after these are left to the table. */
const MOST_SENTENCES = 3;

const HEADINGS: Record<EffectQuantity, string> = {
  coefficient: 'Coefficient',
  mean: 'Change in the mean',
  median: 'Change in the median',
  medianRatio: 'Ratio of medians',
};

/** A few hundred effective draws cannot tell smaller chances apart. */
const chanceText = (chance: number): string => (chance < 0.01 ? '<1%' : chance > 0.99 ? '>99%' : formatShare(chance));

function effectsText(effects: Effect[], { spec }: RegressRun): TextTable {
  const quantities = [...new Set(effects.map(({ quantity }) => quantity))];
  const rows: string[][] = [];
  for (let first = 0; first < effects.length; first += quantities.length) {
    const own = effects.slice(first, first + quantities.length);
    const { probability } = own[quantities.indexOf('median')];
    rows.push([changeText(own[0]), ...own.map(intervalText), chanceText(probability)]);
  }
  return {
    title: 'Effects',
    caption:
      'Posterior medians and 95% intervals, with the other covariates at their medians or commonest labels. ' +
      `A coefficient is the change in the mean${spec.log ? ' logarithm' : ''}, per unit of a numeric covariate.`,
    header: ['Comparison', ...quantities.map((quantity) => HEADINGS[quantity]), 'Chance that the median rises'],
    rows,
  };
}

function regressEquations({ spec, data }: RegressRun): Equation[] {
  const j = data.grouped ? 'ⱼ' : '';
  const censored = Object.values(data.outcome.censored).some(Boolean) ? ' Of a censored y only bounds are seen.' : '';
  const similarity: Equation = [
    `x${j}ᵢ | z${j}ᵢ = k  ~  q(ξₖ)`,
    'Independent normals and categories. So at x, cluster k has a weight in proportion to πₖ q(x | ξₖ).',
  ];
  return [
    [
      `${spec.log ? 'log ' : ''}y${j}ᵢ | z${j}ᵢ = k  ~  Normal(μₖ + βₖᵀx${j}ᵢ, σₖ²)`,
      `Each cluster has its own line and noise. x holds the centred covariates, with labels as indicators.${censored}`,
    ],
    ['βₖ ~ Normal(m, σₖ² D)', "The clusters' slopes scatter about common ones, m. D is diagonal."],
    ['μₖ, σₖ² ~ H', 'The base measure, whose numbers are in the spec.'],
    ...(spec.model === 'ppmx' ? [similarity] : []),
    [`z${j}ᵢ ~ Categorical(π${j})`, `The cluster of row i${j && ' in group j'}.`],
    ...priorLines(spec.prior, j),
  ];
}

/** A comparison with its place in the list, which for a covariate is its index. */
type Placed = Comparison & { index: number };

/** One figure, with a view in its menu for each further comparison. */
function withMenu(id: string, comparisons: Placed[], make: (comparison: Placed) => Omit<Figure, 'id'>): Figure[] {
  const [first, ...others] = comparisons.map((own, i) => ({ ...make(own), id: i ? `${id}-${i + 1}` : id }));
  const names = comparisons.map(({ covariate }) => covariateText(covariate));
  return first ? [{ ...first, ...(others.length > 0 && { menu: { label: 'By', names, others } }) }] : [];
}

function figuresOf(view: View, quick: boolean): Figure[] {
  const { data } = view.run;
  const all = comparisonsOf(data).map((own, index) => ({ ...own, index }));
  const some = (test: (own: Placed) => boolean): Placed[] => all.filter(test).slice(0, quick ? 1 : MOST_VIEWS);
  const shown = some(() => true);
  const { timed, censored } = data.outcome;
  const density = withMenu('density', shown, (own) => curvesFigure(view, 'density', own));
  if (!timed) {
    const numeric = some(
      ({ covariate, index }) =>
        covariate !== null && !data.covariates[index].levels && !data.covariates[index].twoValued,
    );
    return [...withMenu('trend', numeric, ({ index }) => trendFigure(view, index)), ...density];
  }
  const checked = some(({ covariate }) => covariate !== null && !quick && !censored.left && !censored.interval);
  return [
    ...withMenu('survival', shown, (own) => curvesFigure(view, 'survival', own)),
    ...withMenu('survival-difference', shown, (own) => curvesFigure(view, 'survival', own, true)),
    ...withMenu('hazard', shown, (own) => curvesFigure(view, 'hazard', own)),
    ...density,
    ...withMenu('fit', checked, ({ index }) => checkFigure(view, index)),
  ];
}

export function regressFindings(result: RegressionPosterior, { quick = false }: FindingsOptions = {}): Findings {
  const { run } = result;
  const draws = spreadDraws(run, quick ? DRAWS.quick : DRAWS.usual);
  const options = quick ? { draws: DRAWS.quick } : {};
  return {
    model: run.spec.model === 'ddp' ? 'Mixture of regressions (DDP)' : 'Locally weighted regressions (PPMx)',
    headline: `${quotedName(run.data.outcome.name)} given ${counted(run.data.covariates.length, 'covariate')}`,
    sentences: result.sentences(options).slice(0, MOST_SENTENCES),
    figures: draws.length ? [...figuresOf({ run, draws }, quick), clusterCountFigure(result)] : [],
    tables: draws.length ? [effectsText(result.effects(options), run)] : [],
    equations: regressEquations(run),
  };
}
