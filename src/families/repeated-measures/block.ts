/**
 * Repeated measures (Colombi et al., eq. 18): a unit in group l and cluster h has independent measurements
 * y ~ N(μ_h + xᵀβ_l, σ²_h), with a normal-inverse-gamma base for (μ, σ²) and normal priors for β.
 *
 * A cluster's statistics are its number of units, then each group's moments of (y, x), so they hold for any β.
 * Given β, the residuals y − xᵀβ are one conjugate normal column.
 */
import { shifted } from '../../math/arrays.js';
import { dot } from '../../math/linear.js';
import { addMoments, centreSums, momentsSize, scaleMoments, shearScatter } from '../../math/moments.js';
import type { Rng } from '../../math/rng.js';
import { drawNormal } from '../../math/variates.js';
import type { Block } from '../block.js';
import type { BlockContext } from '../family.js';
import type { Learner } from '../learning.js';
import type { NormalPrior } from '../normal/block.js';
import { ConjugateNormal } from '../normal/conjugate.js';
import { baseLearner } from '../normal/learning.js';
import { scaleEntry } from '../normal/options.js';
import { forColumn } from '../options.js';
import type { Atom, Coefficients, Statistics } from '../types.js';
import type { RepeatedSpec } from './options.js';
import { measuresOf, UNIT_RECORD, unitMoments, type UnitPart } from './part.js';
import { moveRegression } from './regression.js';

const RESIDUAL_PLACE = { statistics: 0, mean: 0, whiten: 1, logScale: 2, offset: 0, square: 1 };

const priorOf = ({ base }: RepeatedSpec): NormalPrior => ({
  mean: Float64Array.of(forColumn(base.mean, 0)),
  shape: base.shape,
  scale: Float64Array.of(scaleEntry(base.scale, 0, 0)),
  resolution: Float64Array.of(0),
});

/** A record's mean and whitening, at `RESIDUAL_PLACE`. */
const asNormal = (atom: Atom, { intercept, precision }: typeof UNIT_RECORD): Atom =>
  Float64Array.of(atom[intercept], Math.sqrt(atom[precision]));

export function repeatedLearner(
  _: UnitPart,
  spec: RepeatedSpec,
  { place }: BlockContext,
): Learner<RepeatedSpec> | null {
  const record = shifted(UNIT_RECORD, place.record);
  return baseLearner(spec, [{ at: RESIDUAL_PLACE, prior: priorOf(spec) }], {
    atomOf: (atom) => asNormal(atom, record),
  });
}

export function repeatedBlock(part: UnitPart, spec: RepeatedSpec, { place, groupStart }: BlockContext): Block {
  const measures = measuresOf(part);
  const covariates = measures - 1;
  const groups = groupStart.length - 1;
  const record = shifted(UNIT_RECORD, place.record);
  const unitSize = momentsSize(measures);
  const size = 1 + groups * unitSize;
  const normal = new ConjugateNormal(RESIDUAL_PLACE, priorOf(spec), spec.base.kappa);
  const normalAtom = new Float64Array(3);
  /** Working space: one group's moments, with views of two of their parts, and its β. */
  const unit = new Float64Array(unitSize);
  const [unitCovariates, unitScatter] = [unit.subarray(2), unit.subarray(1 + measures)];
  const beta = new Float64Array(covariates);
  let last: { statistics: Statistics; coefficients: Coefficients; moments: Statistics } | undefined;

  /** Adds sign · xᵀβ to the response of every group's moments, in place. */
  function shear(statistics: Statistics, coefficients: Coefficients, sign: 1 | -1): Statistics {
    for (let group = 0, at = 1; group < groups; group++, at += unitSize) {
      if (statistics[at] === 0) continue;
      const own = coefficients.subarray(group * covariates, (group + 1) * covariates);
      statistics[at + 1] += sign * dot(own, statistics.subarray(at + 2));
      shearScatter(statistics.subarray(at + 1 + measures), own, sign);
    }
    return statistics;
  }

  /** The moments of y − xᵀβ over all groups. */
  function residuals(statistics: Statistics, coefficients: Coefficients): Statistics {
    const total = new Float64Array(3);
    for (let group = 0, at = 1; group < groups; group++, at += unitSize) {
      if (!statistics[at]) continue;
      for (let i = 0; i < unitSize; i++) unit[i] = statistics[at + i];
      for (let i = 0; i < covariates; i++) beta[i] = coefficients[group * covariates + i];
      unit[1] -= dot(beta, unitCovariates);
      shearScatter(unitScatter, beta, -1);
      unit[2] = unitScatter[0];
      addMoments(total, unit, 1, 0);
    }
    return total;
  }

  function write(source: Atom, atom: Atom): void {
    atom[record.intercept] = source[RESIDUAL_PLACE.mean];
    atom[record.precision] = source[RESIDUAL_PLACE.whiten] ** 2;
  }

  function updateAtom(rng: Rng, statistics: Statistics, atom: Atom, coefficients: Coefficients): void {
    normal.updateAtom(rng, residuals(statistics, coefficients), normalAtom);
    write(normalAtom, atom);
  }

  function move(noise: () => number, statistics: Statistics[], atoms: Atom[], coefficients: Coefficients): void {
    const clusters = statistics.map((cluster, i) => ({
      moments: shear(cluster.slice(), coefficients, -1).subarray(1),
      intercept: atoms[i][record.intercept],
      precision: atoms[i][record.precision],
    }));
    const intercepts = moveRegression(spec, covariates, clusters, coefficients, noise);
    intercepts.forEach((intercept, i) => (atoms[i][record.intercept] = intercept));
  }

  function estimate(statistics: Statistics, atom: Atom, coefficients: Coefficients): void {
    normal.estimate(residuals(statistics, coefficients), normalAtom);
    write(normalAtom, atom);
  }

  const priorMean = (covariate: number): number => forColumn(spec.coefficients.mean, covariate);

  /** The regression of all units as one cluster, so that the first clusters do not stand in for the covariates. */
  function startCoefficients(): Coefficients {
    const coefficients = new Float64Array(groups * covariates).map((_, i) => priorMean(i % covariates));
    if (!covariates) return coefficients;
    const all = new Float64Array(size);
    const moments = unitMoments(part);
    for (let group = 0; group < groups; group++)
      for (let row = groupStart[group]; row < groupStart[group + 1]; row++) {
        moments.forEach((column, i) => (unit[i] = column[row]));
        addMoments(all, unit, measures, 1 + group * unitSize, 0);
      }
    const atom = new Float64Array(place.recordSize);
    estimate(all, atom, coefficients);
    move(() => 0, [all], [atom], coefficients);
    return coefficients;
  }

  return {
    end: size,
    columns: 1,
    conjugate: true,

    statistics(_count, sums, atom, statistics, coefficients) {
      statistics.set(sums.subarray(place.sums, place.sums + groups * unitSize), 1);
      for (let at = 1; at < size; at += unitSize) {
        centreSums(statistics, measures, at);
        if (statistics[at]) statistics[at + 1] += atom[record.intercept];
      }
      shear(statistics, coefficients, 1);
    },
    merge(statistics, other) {
      for (let at = 1; at < size; at += unitSize) addMoments(statistics, other, measures, at);
    },

    drawPriorAtom(rng, atom) {
      normal.drawPriorAtom(rng, normalAtom);
      write(normalAtom, atom);
    },
    updateAtom,
    reflectAtom(rng, statistics, atom, coefficients) {
      normalAtom.set(asNormal(atom, record));
      normal.reflectAtom(rng, residuals(statistics, coefficients), normalAtom);
      write(normalAtom, atom);
    },
    proposeAtom: updateAtom,
    logEvidence: (statistics, _atom, coefficients) => normal.logEvidence(residuals(statistics, coefficients)),
    estimate,
    halve(rng, statistics, first, second, coefficients) {
      const other = new Float64Array(3);
      normal.halve(rng, residuals(statistics, coefficients), normalAtom, other);
      write(normalAtom, first);
      write(other, second);
    },

    matching: {
      temper(statistics, factor) {
        for (let at = 1; at < size; at += unitSize) scaleMoments(statistics, measures, at, factor);
      },
      logLikelihood(statistics, atom, coefficients) {
        // A cluster is weighed under many atoms in a row.
        if (last?.statistics !== statistics || last.coefficients !== coefficients)
          last = { statistics, coefficients, moments: residuals(statistics, coefficients) };
        return normal.logLikelihood(last.moments, asNormal(atom, record));
      },
      remainder(whole, part, share, rest, coefficients) {
        normal.remainder(residuals(whole, coefficients), asNormal(part, record), share, normalAtom);
        write(normalAtom, rest);
      },
    },

    shared: {
      startCoefficients,
      updateCoefficients(rng, statistics, atoms, coefficients) {
        if (covariates) move(() => drawNormal(rng), statistics, atoms, coefficients);
      },
      drawPriorCoefficients: (rng) =>
        new Float64Array(covariates).map((_, i) => priorMean(i) + forColumn(spec.coefficients.sd, i) * drawNormal(rng)),
    },
  };
}
