/** Repeated measures in the results, where a cluster is the normal law of one measurement with every covariate at 0. */
import { shifted, sum } from '../../math/arrays.js';
import type { Place } from '../family.js';
import type { Laws, RowPlot } from '../law.js';
import { describeMoments, type Moments, normalLaw, summariseMoments } from '../normal/laws.js';
import type { Atom } from '../types.js';
import { measuresOf, UNIT_RECORD, unitMoments, type UnitPart } from './part.js';

export function repeatedLaws(part: UnitPart, place: Place): Laws {
  const { names, settings } = part;
  const { intercept, precision } = shifted(UNIT_RECORD, place.record);
  const momentsOf = (atom: Atom): Moments => ({ mean: [atom[intercept]], covariance: [[1 / atom[precision]]] });
  return {
    columns: [{ name: names[0], type: 'continuous' }],
    units: {
      covariates: settings.covariates,
      labelled: Object.keys(settings.covariateLevels),
      plot: (rows, coefficients) => plotUnits(part, rows, coefficients),
    },
    law: (atom) => normalLaw(momentsOf(atom)),
    describe: (atom, parameters) => describeMoments(momentsOf(atom), parameters),
    summarise: (atoms, sizes) => summariseMoments(names, false, atoms.map(momentsOf), sizes),
  };
}

/** Each unit's level against its scatter, once the covariates' effects are taken out. */
function plotUnits(part: UnitPart, rows: number[], coefficients: number[][]): RowPlot {
  const [units, measures] = [unitMoments(part), measuresOf(part)];
  const points = rows.map((row, at) => {
    // The residual is this combination of the response and the covariates.
    const contrast = [1, ...coefficients[at].map((coefficient) => -coefficient)];
    let squares = 0;
    for (let i = 0, entry = 1 + measures; i < measures; i++)
      for (let j = 0; j <= i; j++) squares += (i === j ? 1 : 2) * contrast[i] * contrast[j] * units[entry++][row];
    return {
      level: sum(contrast.map((weight, j) => weight * units[1 + j][row])),
      sd: Math.sqrt(Math.max(0, squares) / Math.max(1, units[0][row] - 1)),
    };
  });
  return {
    x: points.map(({ level }) => level),
    xLabel: `mean ${part.names[0]}${measures > 1 ? ', less the covariates' : ''}`,
    y: points.map(({ sd }) => sd),
    yLabel: 'sd within the unit',
  };
}
