/** From a file and a choice of its columns to the input of `segment`. */
import type { Column } from '../../data/types.js';
import { InputError } from '../../errors.js';
import type { KernelOptions } from '../../families/spec.js';
import type { FileOptions, Source } from '../../files/types.js';
import { type ColumnChoices, type MixtureFile, readMixtureInput } from '../mixture/index.js';
import type { SegmentInput } from './types.js';

export type SegmentColumns = Pick<
  ColumnChoices,
  'y' | 'normal' | 'student' | 'counts' | 'overdispersed' | 'categorical' | 'exposure' | 'weights'
> & {
  sequence?: string;
};

/** In a single sequence a blank row is a step without values. Among several it belongs to none, and is skipped. */
export async function readSegmentInput(
  source: Source,
  columns: SegmentColumns,
  options: FileOptions & { kernel?: KernelOptions } = {},
): Promise<Omit<MixtureFile, 'input'> & { input: SegmentInput }> {
  if ((columns as ColumnChoices).within)
    throw new InputError('The columns of segment have no "within". Only fit nests groups.');
  const { sequence, y, normal, student, counts, overdispersed, categorical, exposure, weights } = columns;
  const choices = { y, normal, student, counts, overdispersed, categorical, exposure, weights, group: sequence };
  const { input, ...rest } = await readMixtureInput(source, choices, {
    ...options,
    keepBlankRows: sequence === undefined,
  });
  return {
    ...rest,
    input: {
      y: input.y,
      sequence: input.group,
      exposure: input.exposure,
      weights: input.weights as Column | undefined,
      locate: input.locate,
    },
  };
}
