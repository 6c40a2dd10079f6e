/** Decides which kernel to use, and which family each column belongs to. */
import { holdsNumbers, listNames, quote } from '../data/columns.js';
import { findColumn, type Source } from '../data/source.js';
import { InputError } from '../errors.js';
import type { ColumnFamily, Role, UnitFamily, Warn } from './family.js';
import { COLUMN_FAMILIES, UNIT_FAMILIES } from './list.js';
import { DEFAULT_KERNELS, type KernelOptions, type TypedOptions } from './spec.js';

/** Gives options without a type the one that suits the data, and says so unless it is the default for numbers. */
export function chooseKernel(source: Source, options: KernelOptions, warn: Warn): TypedOptions {
  if (options.type) return options as TypedOptions;
  const { numbers, labels, withExposure } = DEFAULT_KERNELS;
  const hasOptions = Object.values(options).some((value) => value !== undefined);
  function choose(chosen: TypedOptions, reason: string): TypedOptions {
    if (hasOptions && !(numbers in chosen))
      throw new InputError(`The kernel needs a type: its options are the ${numbers} kernel's, but ${reason}.`);
    warn(`The ${chosen.type} kernel was chosen, because ${reason}.`);
    return chosen;
  }
  if (source.unit) return choose({ type: UNIT_FAMILIES[0].name } as TypedOptions, 'there is a unit column');
  const numeric = source.y.filter(holdsNumbers).map(({ name }) => name);
  const labelled = source.y.map(({ name }) => name).filter((name) => !numeric.includes(name));
  if (!numeric.length) return choose({ type: labels }, 'every column holds labels');
  if (source.exposure)
    return choose(
      labelled.length ? { type: 'mixed', [withExposure]: { columns: numeric } } : { type: withExposure },
      `there is an exposure column, which makes counts of ${listNames(numeric)}`,
    );
  if (!labelled.length) return { ...options, type: numbers };
  return choose(
    { type: 'mixed', [numbers]: options },
    `the columns differ: ${labels} for ${listNames(labelled)}, and ${numbers} for ${listNames(numeric)}`,
  );
}

/** A family with its columns and its options. */
export interface Assignment {
  family: ColumnFamily;
  names: string[];
  options: Record<string, unknown>;
}

/** Each part of a mixed kernel takes the columns that it lists, in that order. The others go to the default kernels. */
export function assignColumns(source: Source, { type, ...rest }: TypedOptions): Assignment[] {
  const given = (
    type === 'mixed' ? rest : { [type]: { ...rest, columns: source.y.map(({ name }) => name) } }
  ) as Record<string, { columns?: string[] } | undefined>;
  const assignments = COLUMN_FAMILIES.map((family) => {
    const { columns = [], ...options } = given[family.name] ?? {};
    return { family, names: [...columns], options };
  });
  const listed = new Set<string>();
  for (const name of assignments.flatMap(({ names }) => names)) {
    findColumn(source.y, name);
    if (listed.has(name)) throw new InputError(`The kernel lists column ${quote(name)} twice.`);
    listed.add(name);
  }
  const { numbers, labels } = DEFAULT_KERNELS;
  for (const column of source.y) {
    if (listed.has(column.name)) continue;
    const kernel = holdsNumbers(column) ? numbers : labels;
    assignments.find(({ family }) => family.name === kernel)!.names.push(column.name);
  }
  for (const { family, names, options } of assignments) {
    if (!given[family.name] || names.length) continue;
    if (family.name !== numbers && family.name !== labels)
      throw new InputError(`The option kernel.${family.name}.columns must name the ${family.columnType} columns.`);
    const [unused] = given[family.name]!.columns ? [] : Object.keys(options);
    if (unused !== undefined)
      throw new InputError(
        `The kernel's option ${unused} is for ${family.name} columns, and there are none. Give it to another part of the mixed kernel.`,
      );
  }
  return assignments.filter(({ names }) => names.length);
}

const ROLE_NAMES: Record<Role, string> = {
  exposure: 'An exposure column',
  frequency: 'A frequency column',
  weights: 'A weights column',
  unit: 'A unit column',
  covariates: 'Covariates',
};

/** Refuses input that none of the families would read. */
export function checkRoles(source: Source, families: (ColumnFamily | UnitFamily)[]): void {
  if (source.weights && source.frequency)
    throw new InputError(
      'A frequency column and a weights column cannot be used together. Weights are scaled to the number of rows, and frequencies are not.',
    );
  for (const role of Object.keys(ROLE_NAMES) as Role[]) {
    const given = role === 'covariates' ? source.covariates.length : source[role];
    if (!given || families.some(({ reads }) => reads.includes(role))) continue;
    const readers = [...COLUMN_FAMILIES, ...UNIT_FAMILIES].filter(({ reads }) => reads.includes(role));
    const names = new Intl.ListFormat('en-GB', { type: 'disjunction' }).format(readers.map(({ name }) => name));
    const unit = role === 'covariates' ? 'a unit column and ' : '';
    const mixed = readers.some((family) => 'read' in family) ? ', alone or as a part of a mixed kernel' : '';
    throw new InputError(`${ROLE_NAMES[role]} can be used only with ${unit}the ${names} kernel${mixed}.`);
  }
}
