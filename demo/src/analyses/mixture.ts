/** The mixtures' view. */
/// <reference types="vite/client" />
import { type Analysis, type Field, numericColumns, shipped } from '../catalogue.js';
import { FILE_COLUMN, SCALE_ROLES } from '../types.js';

const priorIs =
  (...types: string[]): NonNullable<Field['when']> =>
  (values) =>
    types.includes(values['prior.type']);

export const kernelFields = (kernels: [string, string][]): Field[] => [
  { path: 'kernel.type', label: 'Kernel', choices: [['', 'Chosen from the columns'], ...kernels] },
  ...['kernel', 'kernel.normal'].map((parent): Field => ({
    path: `${parent}.covariance`,
    label: 'Covariance',
    choices: [
      ['', 'Chosen for the data'],
      ['full', 'Full'],
      ['diagonal', 'Diagonal'],
    ],
    when: (values, { y = [] }) =>
      y.length > 1 && (parent === 'kernel' ? ['', 'normal', 'student'] : ['mixed']).includes(values['kernel.type']),
  })),
  ...['Censored at or below', 'Censored at or above'].map((label, side): Field => ({
    path: `limits.${side}`,
    label,
    placeholder: 'no limit',
    when: (values, { y, unit }) => Boolean(y) && !unit && ['', 'normal', 'mixed'].includes(values['kernel.type']),
  })),
  { path: 'cofactor', label: 'Cofactor of asinh', placeholder: '5', when: (_, { asinh }) => Boolean(asinh) },
];

export const COLUMN_KERNELS: [string, string][] = [
  ['normal', 'Normal'],
  ['student', 'Student t (heavy tails)'],
  ['poisson', 'Poisson counts'],
  ['negative-binomial', 'Negative binomial counts'],
  ['categorical', 'Categorical'],
  ['mixed', 'Mixed'],
];

/** The roles of the columns that are modelled. */
export const MODELLED = ['y', 'student', 'counts', 'overdispersed', 'categorical'];
export const SCALABLE = ['y', 'student'];

const fields: Field[] = [
  {
    path: 'prior.type',
    label: 'Prior',
    choices: ({ group }) =>
      group
        ? [
            ['hdp', 'Hierarchical Dirichlet (HDP)'],
            ['nrmi-py', 'NRMI with a Pitman-Yor root'],
            ['hpy', 'Hierarchical Pitman-Yor'],
            ['hmfm', 'Hierarchical finite mixtures (HMFM)'],
          ]
        : [
            ['dp', 'Dirichlet process'],
            ['py', 'Pitman-Yor process'],
            ['ngg', 'Normalised generalised gamma'],
            ['mfm', 'Mixture of finite mixtures'],
          ],
  },
  {
    path: 'prior.jumps',
    label: 'Jumps in each group',
    choices: [
      ['inverse-gaussian', 'Inverse Gaussian'],
      ['gamma', 'Gamma'],
      ['stable', '½-stable'],
      ['generalized-gamma', 'Generalised gamma'],
    ],
    when: priorIs('nrmi-py'),
  },
  {
    path: 'prior.concentration',
    label: 'Concentration',
    placeholder: 'learnt',
    when: (values, roles) => !priorIs('hmfm', 'mfm')(values, roles) && values['prior.jumps'] !== 'stable',
  },
  {
    path: 'prior.discount',
    label: 'Discount',
    placeholder: '0.25',
    when: (values, roles) =>
      priorIs('hpy', 'py', 'ngg')(values, roles) || values['prior.jumps'] === 'generalized-gamma',
  },
  {
    path: 'prior.rootConcentration',
    label: 'Root concentration',
    placeholder: 'learnt',
    when: priorIs('hdp', 'nrmi-py', 'hpy'),
  },
  { path: 'prior.rootDiscount', label: 'Root discount', placeholder: '0.25', when: priorIs('nrmi-py', 'hpy') },
  { path: 'prior.lambda', label: 'Components, Λ', placeholder: 'learnt', when: priorIs('hmfm', 'mfm') },
  { path: 'prior.gamma', label: 'Evenness, γ', placeholder: 'learnt', when: priorIs('hmfm', 'mfm') },
  {
    path: 'effects',
    label: 'Group effects',
    choices: [
      ['', 'None'],
      ['true', 'Each group shifts the means'],
    ],
    when: (_, { group, y, student, unit }) => Boolean(group && (y ?? student) && !unit),
  },
  { path: 'populations', label: 'Populations', placeholder: 'automatic' },
];

export const mixture: Analysis = {
  kind: 'mixture',
  tab: 'Mixtures',
  command: 'fit',
  accepts: 'CSV, xlsx, JSON, Parquet, Arrow, FCS, NumPy, SPSS or Stata. Several files are a group each',
  roles: [
    ['y', 'Cluster'],
    ['student', 'Student t'],
    ['counts', 'Cluster as count'],
    ['overdispersed', 'Overdispersed count'],
    ['categorical', 'Cluster as category'],
    ['group', 'Group'],
    ['within', 'Groups are within'],
    ['id', 'Row name'],
    ['known', 'Known label'],
    ['frequency', 'Frequency'],
    ['weights', 'Survey weight'],
    ['exposure', 'Exposure'],
    ['unit', 'Repeated unit'],
    ['covariates', 'Covariate'],
  ],
  scalable: SCALABLE,
  lists: [...MODELLED, ...SCALE_ROLES, 'covariates'],
  needs: MODELLED,
  guessRoles(preview) {
    const named = (role: string): string[] =>
      preview.columns
        .map(({ name }) => name)
        .filter((name) => name.toLowerCase() === role)
        .slice(0, 1);
    const roles = { group: preview.byFile ? [FILE_COLUMN] : named('group'), frequency: named('frequency') };
    return {
      ...roles,
      y: numericColumns(preview)
        .filter((name) => !Object.values(roles).flat().includes(name))
        .slice(0, 4),
    };
  },
  examples: [
    {
      title: 'Penguins by island',
      about:
        'Four measurements of the Palmer penguins (Gorman, Williams and Fraser; CC0). The model is not told their species, which the results compare it with.',
      load: shipped('penguins.csv', () => import('../../../examples/penguins.csv?raw')),
      roles: {
        y: ['bill_length_mm', 'bill_depth_mm', 'flipper_length_mm', 'body_mass_g'],
        group: ['island'],
        known: ['species'],
      },
    },
    {
      title: 'Five groups (Lijoi et al.)',
      about:
        'The simulation of Lijoi, Prünster and Rigon: 2,500 values from seven overlapping normals, in groups of unequal size.',
      load: (helper) => helper.call('simulate', { name: 'five-groups' }),
      roles: { y: ['y'], group: ['group'] },
      values: { 'prior.type': 'nrmi-py' },
    },
    {
      title: 'Simulated, up to a million rows',
      about: 'Seven correlated normals in two columns, which four groups share in their own proportions.',
      sizes: [1e3, 1e4, 1e5, 3e5, 1e6],
      load: (helper, rows) => helper.call('simulate', { name: 'simulated', rows }),
      roles: { y: ['y1', 'y2'], group: ['group'] },
      values: { chains: '2' },
    },
    {
      title: 'Survey answers (latent classes)',
      about:
        'Stouffer and Toby (1951): yes-or-no answers to four questions of role conflict, from three groups of students.',
      load: shipped('stouffer-toby.csv', () => import('../../../examples/stouffer-toby.csv?raw')),
      roles: { categorical: ['A', 'B', 'C', 'D'], group: ['group'], frequency: ['frequency'] },
    },
  ],
  fields: [...kernelFields([...COLUMN_KERNELS, ['repeated-measures', 'Repeated measures']]), ...fields],
};
