/**
 * Learns the base of normal columns from the clusters' atoms. docs/kernels.md gives the reasons for these priors.
 *
 * The unknown behind the scale is the typical covariance H, the inverse of the mean of Σ⁻¹, which the atoms tell apart
 * from the shape. With p columns in one covariance, scale = (shape + (p − 1)/2) H. A priori:
 * - H is Wishart with p + 1 degrees of freedom, and its mean is the H of the spec;
 * - the shape is 1 + d/2, with log d uniform: at d = 1 clusters differ freely in form, and at the top they share one;
 * - κ is exponential, and its mean is the κ of the spec.
 */
import { range } from '../../math/arrays.js';
import { addOuter, dot, guardedCholesky, logDeterminant, multiplyLower, packed, triangle } from '../../math/linear.js';
import type { Rng } from '../../math/rng.js';
import { sliceSample } from '../../math/slice.js';
import { logGamma } from '../../math/special.js';
import { drawGammaAbove } from '../../math/variates.js';
import { drawWishartFactor } from '../../math/wishart.js';
import type { Learner } from '../learning.js';
import type { Atom } from '../types.js';
import { halfFreedom, type NormalPlace, type NormalPrior } from './block.js';
import type { ConjugateBase, NormalSpec } from './options.js';

const MOST_LOG_SIMILARITY = Math.log(200);
/**
 * The priors are cut off at these shares of their centres: κ, and each pivot of H. A pile of equal values would otherwise
 * pull both to zero, and leave no posterior.
 */
const LEAST_KAPPA = 1e-4;
const LEAST_PIVOT = 1e-4;

/** Columns that share a covariance: where they are in an atom, and the spec's prior for them. */
export interface SharedCovariance {
  at: Pick<NormalPlace, 'mean' | 'whiten'>;
  prior: Omit<NormalPrior, 'resolution'>;
}

/** One typical covariance. It works in the units in which the prior's mean is the identity. */
class TypicalCovariance {
  private readonly size: number;
  private readonly units: Float64Array;

  constructor(private readonly columns: SharedCovariance) {
    const { mean, shape, scale } = columns.prior;
    this.size = mean.length;
    this.units = new Float64Array(scale.length);
    guardedCholesky(
      scale.map((entry) => entry / halfFreedom(shape, this.size)),
      this.size,
      this.units,
    );
  }

  /** Draws H. Returns its factor in the data's units, and Σ (log |H Σₖ⁻¹| − tr H Σₖ⁻¹), which is all that the shape needs. */
  draw(rng: Rng, shape: number, atoms: Atom[]): { factor: Float64Array; likeness: number } {
    const { size, units } = this;
    const [priorFreedom, freedom] = [size + 1, 2 * halfFreedom(shape, size)];
    const whitenings = atoms.map((atom) => multiplyLower(atom, units, size, this.columns.at.whiten));
    const rate = new Float64Array(triangle(size));
    for (let i = 0; i < size; i++) {
      rate[packed(i, i)] += priorFreedom;
      for (const whitening of whitenings) addOuter(rate, whitening.subarray(triangle(i), triangle(i + 1)), freedom);
    }
    const factor = drawWishartFactor(rng, priorFreedom + atoms.length * freedom, rate, size, LEAST_PIVOT);
    let likeness = 0;
    for (const whitening of whitenings) {
      const relative = multiplyLower(whitening, factor, size);
      likeness += logDeterminant(relative, size) - dot(relative, relative);
    }
    return { factor: multiplyLower(units, factor, size), likeness };
  }
}

/** `covariances` are those of all atoms, each of `size` columns. */
function drawShape(rng: Rng, present: number, size: number, covariances: number, likeness: number): number {
  const shapeOf = (logSimilarity: number): number => 1 + Math.exp(logSimilarity) / 2;
  const logDensity = (logSimilarity: number): number => {
    if (logSimilarity < 0 || logSimilarity > MOST_LOG_SIMILARITY) return -Infinity;
    const shape = shapeOf(logSimilarity);
    const power = halfFreedom(shape, size);
    let each = size * power * Math.log(power);
    for (let i = 0; i < size; i++) each -= logGamma(shape + i / 2);
    return covariances * each + power * likeness;
  };
  const start = Math.min(MOST_LOG_SIMILARITY, Math.log(Math.max(1, 2 * (present - 1))));
  return shapeOf(sliceSample(rng, start, logDensity, 2));
}

function drawKappa(rng: Rng, centre: number, sets: SharedCovariance[], atoms: Atom[]): number {
  let [shape, rate] = [1, 1 / centre];
  for (const { at, prior } of sets)
    for (const atom of atoms)
      for (let i = 0, entry = at.whiten; i < prior.mean.length; i++) {
        let z = 0;
        for (let j = 0; j <= i; j++) z += atom[entry++] * (atom[at.mean + j] - prior.mean[j]);
        shape += 0.5;
        rate += (z * z) / 2;
      }
  return drawGammaAbove(rng, shape, LEAST_KAPPA * centre * rate) / rate;
}

/** The scale in the form that a spec has it: a matrix, or one number for each column. */
function scaleOf(factors: Float64Array[], size: number, shape: number): ConjugateBase['scale'] {
  const power = halfFreedom(shape, size);
  if (size === 1) return factors.map(([root]) => power * root * root);
  const rows = range(size).map((i) => factors[0].subarray(triangle(i), triangle(i + 1)));
  return rows.map((row, i) => rows.map((other, j) => power * (i < j ? dot(row, other) : dot(other, row))));
}

interface Variations {
  /** For a record that holds the normal's parameters in another form. */
  atomOf?(atom: Atom): Atom;
  /** A scale for the spec's shape, from the rows alone. */
  guessScale?(): ConjugateBase['scale'];
}

/** For any spec with such a base. */
export function baseLearner<Spec extends Pick<NormalSpec, 'base'>>(
  spec: Spec,
  sets: SharedCovariance[],
  { atomOf = (atom) => atom, guessScale }: Variations,
): Learner<Spec> | null {
  const { base } = spec;
  const learn: string[] = base.learn ?? [];
  if (!learn.length) return null;
  const size = sets[0].prior.mean.length;
  const scaleName = base.type === 'independent' ? 'rate' : 'scale';
  const typical = sets.map((columns) => new TypicalCovariance(columns));
  return {
    update(rng, present, clusters) {
      const atoms = clusters.map(({ atom }) => atomOf(atom));
      const next = { ...present.base };
      if (learn.includes(scaleName)) {
        const drawn = typical.map((each) => each.draw(rng, next.shape, atoms));
        const likeness = drawn.reduce((total, each) => total + each.likeness, 0);
        if (learn.includes('shape'))
          next.shape = drawShape(rng, next.shape, size, sets.length * atoms.length, likeness);
        Object.assign(next, {
          [scaleName]: scaleOf(
            drawn.map(({ factor }) => factor),
            size,
            next.shape,
          ),
        });
      }
      if (base.type === 'conjugate' && learn.includes('kappa'))
        Object.assign(next, { kappa: drawKappa(rng, base.kappa, sets, atoms) });
      return { ...present, base: next };
    },
    forSearch: (stage) => ({
      ...spec,
      base:
        stage === 'first' && guessScale && learn.includes(scaleName)
          ? { ...base, [scaleName]: guessScale(), learn: [] }
          : { ...base, learn: learn.filter((field) => field !== 'shape') },
    }),
    scalars: ({ base: now }) => ({
      ...(learn.includes('shape') && { shape: now.shape }),
      ...(now.type === 'conjugate' && learn.includes('kappa') && { kappa: now.kappa }),
    }),
  };
}
