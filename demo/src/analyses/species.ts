/** The view of unseen species. */
import { type Analysis, numericColumns, shipped } from '../catalogue.js';

export const species: Analysis = {
  kind: 'species',
  tab: 'Species',
  command: 'species',
  accepts: 'One table with a row per type, and how often that was seen',
  roles: [
    ['y', 'Times seen'],
    ['frequency', 'Types seen that often'],
  ],
  lists: [],
  needs: ['y'],
  guessRoles: (preview) => ({ y: numericColumns(preview).slice(-1) }),
  examples: [
    {
      title: 'T-cell receptors',
      about: 'How often each of 55 receptor types was seen in one experiment (Guindani et al., 2014).',
      load: shipped('t-cells.csv', () => import('../../../examples/t-cells.csv?raw')),
      roles: { y: ['count'] },
    },
  ],
  furtherOptions: '{"base": {"shape": 1, "rate": 0.5}}',
  fields: [
    {
      path: 'prior.type',
      label: 'Prior',
      choices: [
        ['', 'Dirichlet process'],
        ['py', 'Pitman-Yor'],
        ['mfm', 'Mixture of finite mixtures'],
      ],
    },
  ],
};
