/** The option `kernel`, put together from the families' own options, and its form once the defaults are filled in. */
import { z } from 'zod';
import type { ColumnFamily, Family, UnitFamily } from './family.js';
import { COLUMN_FAMILIES, type FAMILIES, UNIT_FAMILIES } from './list.js';

type Families = typeof FAMILIES;
type NamesWith<Member extends string> = {
  [Name in keyof Families]: Member extends keyof Families[Name] ? Name : never;
}[keyof Families];
export type KernelName = NamesWith<'options'>;
/** The kernels that can be parts of a mixed one. */
export type PartName = NamesWith<'read'>;
type OptionsOf<Name extends KernelName> = z.input<Families[Name]['options']>;
type SpecOf<Name extends KernelName> = ReturnType<Families[Name]['resolve']>;

export type MixedOptions = { type: 'mixed' } & { [Name in PartName]?: OptionsOf<Name> & { columns?: string[] } };
export type TypedOptions = MixedOptions | { [Name in KernelName]: { type: Name } & OptionsOf<Name> }[KernelName];
/** Without a type the kernel is chosen from the columns, and the options go to the normal ones. */
export type KernelOptions = TypedOptions | ({ type?: 'normal' } & OptionsOf<'normal'>);

/** A part is absent if it has no columns. */
export type MixedSpec = { type: 'mixed' } & { [Name in PartName]?: SpecOf<Name> & { columns: string[] } };
export type KernelSpec = MixedSpec | { [Name in KernelName]: { type: Name } & SpecOf<Name> }[KernelName];

/** The kernel of numbers and that of labels, where none is asked for. */
export const DEFAULT_KERNELS = { numbers: 'normal', labels: 'categorical', withExposure: 'poisson' } as const;

function typed({ name, options }: ColumnFamily | UnitFamily): z.ZodObject {
  const type = z.literal(name);
  return z.strictObject({ type: name === DEFAULT_KERNELS.numbers ? type.optional() : type, ...options.shape });
}

const mixed = z.strictObject({
  type: z.literal('mixed'),
  ...Object.fromEntries(
    COLUMN_FAMILIES.map(({ name, options }) => [
      name,
      options.extend({ columns: z.array(z.string()).optional() }).optional(),
    ]),
  ),
});

const [first, ...others] = [...COLUMN_FAMILIES.map(typed), mixed, ...UNIT_FAMILIES.map(typed)];
export const kernelSchema = z.discriminatedUnion('type', [first, ...others]) as z.ZodType as z.ZodType<
  KernelOptions,
  KernelOptions
>;

/** The part of a spec that describes a family. */
export const specOf = (spec: KernelSpec, { kernel }: Family): unknown =>
  spec.type === 'mixed' ? spec[kernel as PartName] : spec;

/** A copy of the spec with a family's part replaced. */
export const withSpecOf = (spec: KernelSpec, { kernel }: Family, own: unknown): KernelSpec =>
  (spec.type === 'mixed' ? { ...spec, [kernel]: own } : own) as KernelSpec;

export const hasEffects = (spec: KernelSpec): boolean =>
  (spec.type === 'mixed' ? [spec.normal, spec.student] : [spec]).some((own) => own && 'effects' in own);
