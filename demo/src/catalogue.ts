/** What each analysis offers on the page: its examples, the roles of its columns, and its settings. */

import type { Choices } from './dom.js';
import type { Remote } from './remote.js';
import type { Kind, Preview, Roles } from './types.js';

/** The text of each setting, by its path in the spec. Empty text leaves the library's default. */
export type Values = Record<string, string>;

export interface Field {
  path: string;
  label: string;
  /** Makes it a menu. Otherwise it takes a number. */
  choices?: Choices | ((roles: Roles) => Choices);
  /** What an empty box means. */
  placeholder?: string;
  /** Whether it applies, given the settings above it. */
  when?(values: Values, roles: Roles): boolean;
}

export interface Example {
  title: string;
  about: string;
  /** The numbers of rows on offer; the third is the default. */
  sizes?: number[];
  load(helper: Remote, rows?: number): Promise<File>;
  roles: Roles;
  values?: Values;
}

export interface Analysis {
  kind: Kind;
  tab: string;
  command: string;
  /** Which files it reads. */
  accepts: string;
  roles: Choices;
  /** The roles whose columns can be transformed, or have a point mass at zero. */
  scalable?: string[];
  /** The roles that any number of columns may have. */
  lists: string[];
  /** A run on a table needs a column in one of these roles. */
  needs: string[];
  guessRoles(preview: Preview): Roles;
  examples: Example[];
  fields: Field[];
  /** An example of its further options, as JSON. */
  furtherOptions?: string;
}

export const shipped =
  (name: string, text: () => Promise<{ default: string }>): Example['load'] =>
  async () =>
    new File([(await text()).default], name);

export const SAMPLING_FIELDS: Field[] = [
  { path: 'seed', label: 'Seed', placeholder: '1' },
  { path: 'chains', label: 'Chains', placeholder: '4' },
  { path: 'warmup', label: 'Warm-up', placeholder: 'auto' },
  { path: 'draws', label: 'Draws', placeholder: 'auto' },
  { path: 'thin', label: 'Thinning', placeholder: 'auto' },
  {
    path: 'backend',
    label: 'Backend',
    choices: [
      ['', 'Fastest'],
      ['gpu', 'GPU'],
      ['cpu', 'CPU'],
    ],
  },
];

export const numericColumns = ({ columns }: Preview): string[] =>
  columns
    .filter(({ name, type }) => type === 'number' && !/^(.*[_. ])?(id|index|row)$/i.test(name))
    .map(({ name }) => name);
