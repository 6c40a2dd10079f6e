/** Runs whose draws are written down instead of sampled, so that every answer has a known value. */
import { Posterior } from '../../src/analyses/mixture/posterior/posterior.js';
import { prepareMixtureData } from '../../src/families/prepare.js';
import { layoutOf } from '../../src/families/layout.js';
import { range } from '../../src/math/arrays.js';
import { guardedCholesky, solveLower } from '../../src/math/linear.js';
import { LOG_TWO_PI } from '../../src/math/special.js';

/** The record of `{ mean, covariance }`, under a full covariance. */
function normalRecord({ mean, covariance }) {
  const size = mean.length;
  const factor = new Float64Array((size * (size + 1)) / 2);
  guardedCholesky(Float64Array.from(covariance.flatMap((row, i) => row.slice(0, i + 1))), size, factor);
  const columns = range(size).map((j) => {
    const unit = Float64Array.from(range(size), (i) => Number(i === j));
    solveLower(factor, size, unit);
    return unit;
  });
  const whiten = range(size).flatMap((i) => range(i + 1).map((j) => columns[j][i]));
  return [...mean, ...whiten, ...range(size).map((i) => Math.log(columns[i][i]) - LOG_TWO_PI / 2)];
}

export const normal = (mean, sd, ...weights) => ({ mean: [mean], covariance: [[sd * sd]], weights });

/** Each draw is a list of normal components `{ mean, covariance, weights }`; a new group has the first group's weights. */
export function plantedPosterior(input, draws) {
  const { data, kernel } = prepareMixtureData(input, { type: 'normal', covariance: 'full', resolution: 0 }, () => {});
  const { groupStart } = data.rows;
  const stored = draws.map((components) => {
    const weights = data.groups.flatMap((_, group) => components.map((component) => component.weights[group]));
    const logWeights = Float64Array.from(weights, Math.log);
    const slots = components.length;
    const sizeAt = (cell) => groupStart[Math.floor(cell / slots) + 1] - groupStart[Math.floor(cell / slots)];
    const atoms = Float64Array.from(components.flatMap(normalRecord));
    if (atoms.length !== slots * layoutOf(data.rows).recordSize) throw new Error('The components do not fit the data.');
    return {
      slots,
      logWeights,
      atoms,
      coefficients: new Float64Array(0),
      counts: Uint32Array.from(weights, (weight, cell) => Math.round(weight * sizeAt(cell))),
      newGroup: { logWeights: logWeights.slice(0, slots), logExpected: logWeights.slice(0, slots) },
    };
  });
  const trace = { clusters: draws.map((draw) => draw.length), logLikelihood: draws.map(() => 0) };
  return new Posterior({
    kind: 'mixture',
    spec: { chains: 1, warmup: 0, draws: draws.length, thin: 1, prior: { type: 'hdp' }, kernel },
    data,
    backend: { type: 'reference', adapter: null, software: false },
    chains: [{ id: 1, sweeps: draws.length, trace, draws: stored, stride: 1 }],
    timing: { warmupSeconds: 0, samplingSeconds: 0 },
    warnings: [],
  });
}

/** The components of a simulation's true mixture. */
export const trueComponents = ({ means, covariances, weights }) =>
  means.map((mean, h) => ({ mean, covariance: covariances[h], weights: weights.map((group) => group[h]) }));

export const trapezoid = (x, y) => x.slice(1).reduce((area, at, i) => area + ((at - x[i]) * (y[i] + y[i + 1])) / 2, 0);
