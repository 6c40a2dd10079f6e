/**
 * Repeated measures (Colombi et al., eq. 18): a unit in group l and cluster h has independent measurements
 * y ~ N(μ_h + xᵀβ_l, σ²_h), with a normal-inverse-gamma base for (μ, σ²) and normal priors for β.
 *
 * A cluster's statistics are its number of units, then each group's moments of (y, x), so they hold for any β.
 * Given β, the residuals y − xᵀβ are one conjugate normal column.
 */
import type { Rows } from '../data/types.js';
import { dot } from '../math/linear.js';
import type { Rng } from '../math/rng.js';
import { drawNormal } from '../math/variates.js';
import { forColumn, scaleEntry, type RepeatedSpec } from './spec.js';
import { ConjugateNormal } from './blocks/normal-conjugate.js';
import { recordLayout, sumsLayout } from './layout.js';
import { addMoments, centreSums, shearScatter } from './moments.js';
import { moveRegression } from './regression.js';
import type { Atom, Coefficients, Kernel, Statistics } from './types.js';

const RESIDUAL_PLACE = { statistics: 0, mean: 0, whiten: 1, logScale: 2, offset: 0, square: 1 };

export function repeatedKernel(spec: RepeatedSpec, rows: Rows): Kernel {
  const { shape } = rows;
  const { measures } = shape;
  const covariates = measures - 1;
  const groups = rows.groupStart.length - 1;
  const record = recordLayout(shape);
  const sums = sumsLayout(shape, groups);
  const { unitSize } = sums;
  const size = 1 + groups * unitSize;
  const prior = {
    mean: Float64Array.of(forColumn(spec.base.mean, 0)),
    shape: spec.base.shape,
    scale: Float64Array.of(scaleEntry(spec.base.scale, 0, 0)),
    resolution: Float64Array.of(0),
  };
  const normal = new ConjugateNormal(RESIDUAL_PLACE, prior, spec.base.kappa);
  const normalAtom = new Float64Array(3);

  /** Adds sign · xᵀβ to the response of every group's moments, in place. */
  function shear(statistics: Statistics, coefficients: Coefficients, sign: 1 | -1): Statistics {
    for (let group = 0, at = 1; group < groups; group++, at += unitSize) {
      if (statistics[at] === 0) continue;
      const beta = coefficients.subarray(group * covariates, (group + 1) * covariates);
      statistics[at + 1] += sign * dot(beta, statistics.subarray(at + 2));
      shearScatter(statistics.subarray(at + 1 + measures), beta, sign);
    }
    return statistics;
  }

  /** The moments of y − xᵀβ over all groups. */
  function residuals(statistics: Statistics, coefficients: Coefficients): Statistics {
    const sheared = shear(statistics.slice(), coefficients, -1);
    const total = new Float64Array(3);
    for (let at = 1; at < size; at += unitSize)
      if (sheared[at])
        addMoments(total, Float64Array.of(sheared[at], sheared[at + 1], sheared[at + 1 + measures]), 1, 0);
    return total;
  }

  function write(source: Atom, atom: Atom = new Float64Array(record.size)): Atom {
    atom[record.intercept] = source[RESIDUAL_PLACE.mean];
    atom[record.precision] = source[RESIDUAL_PLACE.whiten] ** 2;
    return atom;
  }

  function updateAtom(rng: Rng, statistics: Statistics, coefficients: Coefficients, atom: Atom): void {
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

  return {
    shape,
    record,
    sums,
    conjugate: true,

    statistics(count, clusterSums, atom, coefficients) {
      const statistics = new Float64Array(size);
      statistics[0] = count;
      statistics.set(clusterSums.subarray(sums.unit, sums.unit + groups * unitSize), 1);
      for (let at = 1; at < size; at += unitSize) {
        centreSums(statistics, measures, at);
        if (statistics[at]) statistics[at + 1] += atom[record.intercept];
      }
      return shear(statistics, coefficients, 1);
    },
    merge(first, second) {
      const statistics = first.slice();
      statistics[0] += second[0];
      for (let at = 1; at < size; at += unitSize) addMoments(statistics, second, measures, at);
      return statistics;
    },

    drawPriorAtom(rng, atom) {
      normal.drawPriorAtom(rng, normalAtom);
      write(normalAtom, atom);
    },
    updateAtom,
    proposeAtom: updateAtom,
    logEvidence: (statistics, coefficients) => normal.logEvidence(residuals(statistics, coefficients)),
    halve(rng, statistics, coefficients) {
      const second = new Float64Array(3);
      normal.halve(rng, residuals(statistics, coefficients), normalAtom, second);
      return [write(normalAtom), write(second)];
    },

    /** The regression of all units as one cluster, so that the first clusters do not stand in for the covariates. */
    startCoefficients() {
      const coefficients = new Float64Array(groups * covariates).map((_, i) =>
        forColumn(spec.coefficients.mean, i % covariates),
      );
      if (!covariates) return coefficients;
      const all = new Float64Array(size);
      const unit = new Float64Array(unitSize);
      for (let group = 0; group < groups; group++)
        for (let row = rows.groupStart[group]; row < rows.groupStart[group + 1]; row++) {
          rows.units.forEach((column, i) => (unit[i] = column[row]));
          addMoments(all, unit, measures, 1 + group * unitSize, 0);
        }
      normal.estimate(residuals(all, coefficients), normalAtom);
      move(() => 0, [all], [write(normalAtom)], coefficients);
      return coefficients;
    },
    updateCoefficients(rng, statistics, atoms, coefficients) {
      if (covariates) move(() => drawNormal(rng), statistics, atoms, coefficients);
    },

    describe: (atom) => ({
      mean: [atom[record.intercept]],
      covariance: [[1 / atom[record.precision]]],
      rate: [],
      probabilities: [],
    }),
  };
}
