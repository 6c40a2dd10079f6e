/** The regimes' view. */
import { type Analysis, numericColumns, shipped } from '../catalogue.js';
import { FILE_COLUMN, SCALE_ROLES } from '../types.js';
import { COLUMN_KERNELS, kernelFields, MODELLED, SCALABLE } from './mixture.js';

export const segment: Analysis = {
  kind: 'segment',
  tab: 'Regimes',
  command: 'segment',
  accepts: 'A row per time step, in CSV, xlsx, JSON, Parquet, Arrow, NumPy, SPSS or Stata',
  roles: [
    ['y', 'Observed'],
    ['student', 'Student t'],
    ['counts', 'Observed count'],
    ['overdispersed', 'Overdispersed count'],
    ['categorical', 'Observed category'],
    ['sequence', 'Sequence'],
    ['time', 'Date or time'],
    ['weights', 'Weight'],
    ['exposure', 'Exposure'],
  ],
  scalable: SCALABLE,
  lists: [...MODELLED, ...SCALE_ROLES],
  needs: MODELLED,
  guessRoles: (preview) => ({
    y: numericColumns(preview)
      .filter((name) => !/^(t|time|step|second|minute|hour|day|week|month|year|sequence)$/i.test(name))
      .slice(0, 4),
    sequence: preview.columns
      .map(({ name }) => name)
      .filter((name) => name === (preview.byFile ? FILE_COLUMN : 'sequence')),
  }),
  examples: [
    {
      title: 'Two machines',
      about: 'Simulated readings from three regimes. The model is told neither the regimes nor their number.',
      load: shipped('regimes.csv', () => import('../../../examples/regimes.csv?raw')),
      roles: { y: ['vibration', 'temperature'], sequence: ['machine'] },
    },
  ],
  fields: [
    ...kernelFields(COLUMN_KERNELS),
    {
      path: 'trend',
      label: 'Trend',
      choices: [
        ['', 'None'],
        ['true', 'A slope in each regime'],
      ],
    },
    { path: 'lags', label: 'Lags', placeholder: '0' },
    { path: 'stickiness', label: 'Stickiness', placeholder: 'learnt' },
    { path: 'concentration', label: 'Concentration', placeholder: 'learnt' },
    { path: 'rootConcentration', label: 'Root concentration', placeholder: 'learnt' },
    { path: 'truncation', label: 'Most states', placeholder: '20' },
  ],
};
