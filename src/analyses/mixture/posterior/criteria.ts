/** WAIC and LPML, from each observation's density given the weights and atoms, with its label summed out. */
import { logJacobians } from '../../../families/columns.js';
import { mean, variance } from '../../../math/arrays.js';
import { Rng } from '../../../math/rng.js';
import { logSumExp } from '../../../math/special.js';
import { affordable, spread, scatteredIndices } from '../../../results/draws.js';
import type { Fitted } from './fitted.js';
import type { Criteria, CriteriaOptions, Criterion } from './types.js';

const SCORED_ROWS = 10_000;

export function criteria(fitted: Fitted, options: CriteriaOptions): Criteria {
  const data = fitted.data.rows;
  const rows = scatteredIndices(new Rng('criteria'), data.count, options.rows ?? SCORED_ROWS);
  const draws = spread(fitted.draws, options.draws ?? affordable(1e7, rows.length * fitted.rowCost, 100, 4000));
  const laws = draws.map((draw) => fitted.responsibilities(draw));
  const [deviances, penalties, logOrdinates] = [0, 1, 2].map(() => new Float64Array(rows.length));
  const jacobians = logJacobians(fitted.data);
  const width = laws.length;
  const logs = new Float64Array(width);
  for (const { places, values } of fitted.tallies({ kind: 'densities', laws, outcomes: [], width }, rows)) {
    places.forEach((place, i) => {
      const [jacobian, weight] = [jacobians?.[rows[place]] ?? 0, fitted.data.weights?.[rows[place]] ?? 1];
      for (let t = 0; t < laws.length; t++) logs[t] = values[i * width + t] + jacobian;
      const penalty = variance(logs);
      penalties[place] = weight * penalty;
      deviances[place] = weight * -2 * (logSumExp(logs) - Math.log(laws.length) - penalty);
      // The conditional predictive ordinate is the harmonic mean of the densities.
      for (let t = 0; t < laws.length; t++) logs[t] = -logs[t];
      logOrdinates[place] = weight * (Math.log(laws.length) - logSumExp(logs));
    });
  }

  const total = (pointwise: Float64Array): Criterion => {
    const standardError = Math.sqrt(data.count * variance(pointwise));
    const subsamplingError = standardError * Math.sqrt(data.count / rows.length - 1);
    return { estimate: data.count * mean(pointwise), standardError, subsamplingError, pointwise };
  };
  return {
    waic: total(deviances),
    effectiveParameters: data.count * mean(penalties),
    lpml: total(logOrdinates),
    rows: rows.length,
    totalRows: data.count,
    draws: draws.length,
  };
}
