/** Reads the data sets of format 1, which had a field for each of the four kinds of column that it knew. */
import type { Dataset, Part, Rows } from '../data/types.js';
import { unitPart } from './repeated-measures/part.js';

interface FirstDataset extends Omit<Dataset, 'rows'> {
  rows: Omit<Rows, 'parts'> & {
    shape: { covariance: 'full' | 'diagonal' };
    normal: Float64Array[];
    counts: Float64Array[];
    exposure: Float64Array | null;
    categories: Int32Array[];
    units: Float64Array[];
  };
  names: Record<'normal' | 'counts' | 'categories' | 'measures', string[]>;
  levels: string[][];
  covariateLevels: Record<string, string[]>;
  centers?: number[];
}

/** A data set of any format, in the present one. It shares the arrays of the stored one. */
export function upgradeDataset(stored: Dataset | FirstDataset): Dataset {
  if (!('names' in stored)) return stored;
  const { rows, names, levels, covariateLevels, centers, groups, grouped, rowOf } = stored;
  const [response, ...covariates] = names.measures;
  const parts: Part[] = rows.units.length
    ? [unitPart(response, rows.units, { covariates, covariateLevels, ...(centers && { centers }) })]
    : [
        {
          family: 'normal',
          names: names.normal,
          columns: rows.normal,
          extras: [],
          settings: { covariance: rows.shape.covariance },
        },
        {
          family: 'poisson',
          names: names.counts,
          columns: rows.counts,
          extras: rows.exposure ? [rows.exposure] : [],
          settings: null,
        },
        { family: 'categorical', names: names.categories, columns: rows.categories, extras: [], settings: { levels } },
      ].filter(({ columns }) => columns.length);
  return { rows: { count: rows.count, groupStart: rows.groupStart, parts }, groups, grouped, rowOf };
}
