/** The topic models' view. */
import { type Analysis, shipped } from '../catalogue.js';

export const topics: Analysis = {
  kind: 'topics',
  tab: 'Topics',
  command: 'topics',
  accepts: 'A text per line or per file, a table, or .ldac with its vocabulary',
  severalFiles: true,
  roles: [
    ['column', 'Text'],
    ['id', 'Name'],
  ],
  lists: [],
  needs: ['column'],
  guessRoles({ columns, rows }) {
    const lengths = columns.map((_, at) => rows.reduce((total, row) => total + row[at].length, 0));
    return { column: [columns[lengths.indexOf(Math.max(...lengths))].name] };
  },
  examples: [
    {
      title: 'Notes on eight subjects',
      about:
        '400 synthetic notes, generated for this project. The model is told neither the subjects nor their number.',
      load: shipped('topics.txt', () => import('../../../examples/topics.txt?raw')),
      roles: {},
    },
  ],
  fields: [
    {
      path: 'model',
      label: 'Model',
      choices: [
        ['', 'HDP-LDA'],
        ['np-lda', 'NP-LDA, with background words'],
      ],
    },
    { path: 'concentration', label: 'Concentration', placeholder: 'learnt' },
    { path: 'rootConcentration', label: 'Root concentration', placeholder: 'learnt' },
    { path: 'rootDiscount', label: 'Root discount', placeholder: '0' },
    { path: 'text.minCount', label: 'Least word count', placeholder: 'automatic' },
    {
      path: 'text.stopWords',
      label: 'Stop words',
      choices: [
        ['', 'English'],
        ['none', 'None'],
      ],
    },
  ],
};
