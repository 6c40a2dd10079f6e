/** The view of regression and survival. */
import { type Analysis, numericColumns, shipped } from '../catalogue.js';

export const regress: Analysis = {
  kind: 'regress',
  tab: 'Regression',
  command: 'regress',
  accepts: 'A row per case, in CSV, xlsx, JSON, Parquet, Arrow, NumPy, SPSS or Stata',
  roles: [
    ['y', 'Outcome'],
    ['covariates', 'Covariate'],
    ['categorical', 'Covariate, as labels'],
    ['event', 'Event (1) or censored (0)'],
    ['upper', "Outcome's upper end"],
    ['group', 'Group'],
  ],
  lists: ['covariates', 'categorical'],
  needs: ['y'],
  guessRoles(preview) {
    const numbers = numericColumns(preview);
    const event = numbers.filter((name) => /^(event|status|died|dead|death|delta)$/i.test(name)).slice(0, 1);
    const others = numbers.filter((name) => !event.includes(name));
    const y = others.find((name) => event.length && /^(time|days|weeks|months|years)$/i.test(name)) ?? others.at(-1);
    return { y: y === undefined ? [] : [y], event, covariates: others.filter((name) => name !== y).slice(0, 4) };
  },
  examples: [
    {
      title: 'Survival curves that cross',
      about: 'A simulated trial of 400 patients. The operation kills some early, and the others live longer.',
      load: shipped('trial.csv', () => import('../../../examples/trial.csv?raw')),
      roles: { y: ['months'], event: ['died'], covariates: ['arm', 'age'] },
    },
    {
      title: "Penguins' bills",
      about: 'Bills get deeper with their length within each species. The model is not told the species.',
      load: shipped('penguins.csv', () => import('../../../examples/penguins.csv?raw')),
      roles: { y: ['bill_depth_mm'], covariates: ['bill_length_mm'] },
      values: { model: 'ppmx' },
    },
  ],
  furtherOptions: '{"slopePrior": {"spread": 1}}',
  fields: [
    {
      path: 'model',
      label: 'Weights',
      choices: [
        ['', 'The same everywhere (DDP)'],
        ['ppmx', 'By the covariates (PPMx)'],
      ],
    },
    {
      path: 'log',
      label: 'Scale',
      choices: [
        ['', 'Log if there are events'],
        ['true', 'Log'],
        ['false', 'As it is'],
      ],
    },
  ],
};
