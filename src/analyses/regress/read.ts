/** From a file and a choice of its columns to the input of `regress`, or the rows of its `predict`. */
import type { Column } from '../../data/types.js';
import { InputError } from '../../errors.js';
import { expandColumns, isPattern } from '../../files/names.js';
import { readTable } from '../../files/read.js';
import { quote, spelling } from '../../files/text.js';
import type { ColumnRequest, FileOptions, Sources, Table } from '../../files/types.js';
import type { RegressData, RegressInput, RegressRows } from './types.js';

/** Which column plays which part. Each is a flag of the command. */
export interface RegressColumns {
  y: string;
  /** `a:d` is a range of the file's columns, and `-e` leaves one out. */
  covariates: string[];
  /** Covariates whose numbers are labels. */
  categorical?: string[];
  event?: string;
  upper?: string;
  group?: string;
}

type Request = ColumnRequest<boolean>;

const groupRequest = (name?: string): Request[] => (name === undefined ? [] : [{ name, type: 'label', groups: true }]);

const valuesOf = ({ columns }: Table<boolean>, request?: Request): Column | undefined =>
  columns.find((column) => column.request === request)?.values as Column | undefined;

const byName = (table: Table<boolean>, requests: Request[]): Record<string, Column> =>
  Object.fromEntries(requests.map((request) => [request.name, valuesOf(table, request)]));

/** `categorical` is for the option of that name: the covariates that were asked for as labels. */
export async function readRegressInput(
  source: Sources,
  columns: RegressColumns,
  options: FileOptions = {},
): Promise<{ input: RegressInput; categorical: string[]; warnings: string[] }> {
  const y: Request = { name: columns.y, type: 'number', censored: true };
  const [event, upper] = (['event', 'upper'] as const).map((role): Request | undefined =>
    columns[role] === undefined ? undefined : { name: columns[role], type: role === 'event' ? 'auto' : 'number' },
  );
  const [group] = groupRequest(columns.group);
  const roles = [y, event, upper, group].filter((request) => request !== undefined);
  const reserved = roles.map(({ name }) => name!);
  let covariates: Request[] = [];
  let categorical: string[] = [];
  function plan(names: string[]): Request[] {
    categorical = (columns.categorical ?? []).map((name) => spelling(names, name) ?? name);
    covariates = names.map((name) => ({ name, type: categorical.includes(name) ? 'label' : 'auto' }));
    return [...roles, ...covariates];
  }
  const table = await readTable(source, {
    ...options,
    columns: plan(columns.covariates.filter((item) => !isPattern(item))),
    ...(columns.covariates.some(isPattern) && {
      censored: true,
      choose: (names) => plan(expandColumns(columns.covariates, names, reserved)),
    }),
  });
  const twice = table.columns.find(({ name }, i) => table.columns.findIndex((other) => other.name === name) < i);
  if (twice) throw new InputError(`The column ${quote(twice.name)} is named twice. Each can play only one part.`);
  const input = {
    y: byName(table, [y]),
    covariates: byName(table, covariates),
    event: valuesOf(table, event),
    upper: valuesOf(table, upper),
    group: valuesOf(table, group),
    locate: table.locate,
  };
  return { input, categorical, warnings: table.warnings };
}

/** Reads new rows, with each covariate as the kind that it was in the fit. */
export async function readRegressRows(
  source: Sources,
  data: RegressData,
  columns: { group?: string; id?: string },
  options: FileOptions,
): Promise<{ rows: RegressRows; warnings: string[] }> {
  const covariates = data.covariates.map(({ name, levels }): Request => ({ name, type: levels ? 'label' : 'number' }));
  const groups = groupRequest(columns.group);
  const ids: Request[] = columns.id === undefined ? [] : [{ name: columns.id, type: 'text' }];
  const table = await readTable(source, { ...options, columns: [...covariates, ...groups, ...ids] });
  const rows = {
    covariates: byName(table, covariates),
    group: valuesOf(table, groups[0]),
    id: ids.length ? byName(table, ids) : undefined,
    locate: table.locate,
  };
  return { rows, warnings: table.warnings };
}
