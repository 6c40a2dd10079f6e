/** The topic models' view. */
import { type Analysis, shipped } from '../catalogue.js';

/** The commonest of those with a stop list. Any locale can be given among the further options. */
const OTHER_LANGUAGES = ['ar', 'zh', 'nl', 'fr', 'de', 'hi', 'id', 'it', 'ja', 'pt', 'ru', 'es', 'sv', 'tr'];
const languageName = (tag: string): string => new Intl.DisplayNames('en', { type: 'language' }).of(tag)!;

export const topics: Analysis = {
  kind: 'topics',
  tab: 'Topics',
  command: 'topics',
  accepts: 'A text per line or per file, a table, or .ldac with its vocabulary',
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
      path: 'text.locale',
      label: 'Language',
      choices: [['', 'English'], ...OTHER_LANGUAGES.map((tag): [string, string] => [tag, languageName(tag)])],
    },
    {
      path: 'text.stopWords',
      label: 'Stop words',
      choices: [
        ['', 'Of the language'],
        ['english', 'English'],
        ['none', 'None'],
      ],
    },
  ],
};
