/** Decides which kernel to use, and which columns are normal, counts or categories. */
import { InputError } from '../errors.js';
import type { KernelOptions, MixedOptions, RepeatedOptions } from './spec.js';
import { holdsNumbers, listNames, quote } from '../data/columns.js';
import { findColumn, type Source } from '../data/source.js';
import type { Dataset } from '../data/types.js';

export type NamedKernelOptions = KernelOptions & { type: string };
export type ColumnOptions = Exclude<NamedKernelOptions, RepeatedOptions>;

const PARTS = ['normal', 'poisson', 'categorical'] as const;

/** Gives options without a type the one that suits the data, and says so unless it is the normal kernel. */
export function chooseKernel(
  source: Source,
  options: KernelOptions,
  warn: (message: string) => void,
): NamedKernelOptions {
  if (options.type) return options as NamedKernelOptions;
  const hasOptions = Object.values(options).some((value) => value !== undefined);
  function choose(chosen: NamedKernelOptions, reason: string): NamedKernelOptions {
    if (hasOptions && !('normal' in chosen))
      throw new InputError(`The kernel needs a type: its options are the normal kernel's, but ${reason}.`);
    warn(`The ${chosen.type} kernel was chosen, because ${reason}.`);
    return chosen;
  }
  if (source.unit) return choose({ type: 'repeated-measures' }, 'there is a unit column');
  const numeric = source.y.filter(holdsNumbers).map(({ name }) => name);
  const labelled = source.y.map(({ name }) => name).filter((name) => !numeric.includes(name));
  if (!numeric.length) return choose({ type: 'categorical' }, 'every column holds labels');
  if (source.exposure) {
    const type = labelled.length
      ? { type: 'mixed' as const, poisson: { columns: numeric } }
      : { type: 'poisson' as const };
    return choose(type, `there is an exposure column, which makes counts of ${listNames(numeric)}`);
  }
  if (!labelled.length) return { ...options, type: 'normal' };
  return choose(
    { type: 'mixed', normal: options },
    `the columns differ: categorical for ${listNames(labelled)}, and normal for ${listNames(numeric)}`,
  );
}

/** Any kernel over columns, as the mixed kernel that equals it. */
export function asMixed(source: Source, options: ColumnOptions): MixedOptions {
  if (options.type === 'mixed') return options;
  const { type, ...part } = options;
  return { type: 'mixed', [type]: { ...part, columns: source.y.map(({ name }) => name) } };
}

/** Each part takes the columns that it lists, in that order. Other numbers are normal, and other labels categorical. */
export function assignColumns(source: Source, options: MixedOptions): Dataset['names'] {
  const [normal, counts, categories] = PARTS.map((part) => [...(options[part]?.columns ?? [])]);
  const listed = new Set<string>();
  for (const name of [...normal, ...counts, ...categories]) {
    findColumn(source.y, name);
    if (listed.has(name)) throw new InputError(`The kernel lists column ${quote(name)} twice.`);
    listed.add(name);
  }
  for (const column of source.y)
    if (!listed.has(column.name)) (holdsNumbers(column) ? normal : categories).push(column.name);
  if (options.poisson && !counts.length)
    throw new InputError('The option kernel.poisson.columns must name the count columns.');
  return { normal, counts, categories, measures: [] };
}

/** Refuses input that the kernel would ignore. */
export function checkRoles(source: Source, repeated: boolean, counts: number): void {
  const refuse = (what: string, kernel: string): never => {
    throw new InputError(`${what} can be used only with ${kernel}.`);
  };
  if (source.exposure && !counts)
    refuse('An exposure column', 'the poisson kernel, or a mixed kernel with count columns');
  if (repeated && source.frequency) refuse('A frequency column', 'kernels other than repeated-measures');
  if (!repeated && source.unit) refuse('A unit column', 'the repeated-measures kernel');
  if (!repeated && source.covariates.length) refuse('Covariates', 'a unit column and the repeated-measures kernel');
}
