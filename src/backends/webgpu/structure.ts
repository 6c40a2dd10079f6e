/** WGSL structures that are declared once, in TypeScript: the shader gets their text, and the host writes them by name. */
import { roundUp } from '../../math/arrays.js';

/** One array of 32-bit words, seen as whole numbers and as f32. */
export interface Words {
  whole: Uint32Array<ArrayBuffer>;
  real: Float32Array<ArrayBuffer>;
}

export function allocateWords(length: number): Words {
  const whole = new Uint32Array(length);
  return { whole, real: new Float32Array(whole.buffer) };
}

/** The words that each type takes. In WGSL, it also starts at a multiple of this. */
const TYPE_WORDS = { u32: 1, f32: 1, vec2u: 2 };
type FieldType = keyof typeof TYPE_WORDS;

/** A value for each of the fields, which are declared as `name` (a u32), `name: f32` or `name: vec2u`. */
export type FieldValues<Field extends string> = {
  [One in Field as One extends `${infer Name}: ${FieldType}` ? Name : One]: One extends `${string}: vec2u`
    ? readonly [number, number]
    : number;
};

export interface Structure<Field extends string> {
  /** The declaration, to insert in a shader. */
  wgsl: string;
  /** Its size, which is also the distance between the elements of an array in a storage buffer. */
  words: number;
  /** Writes one instance, from the word `at` on. */
  write(target: Words, at: number, values: FieldValues<Field>): void;
  /** These instances, one after another. */
  pack(instances: FieldValues<Field>[]): Uint32Array<ArrayBuffer>;
}

export function structure<const Field extends string>(name: string, declared: readonly Field[]): Structure<Field> {
  let end = 0;
  const fields = declared.map((field) => {
    const [name, type = 'u32'] = field.split(': ') as [string, FieldType?];
    const offset = roundUp(end, TYPE_WORDS[type]);
    end = offset + TYPE_WORDS[type];
    return { name, type, offset };
  });
  const words = roundUp(end, Math.max(...fields.map(({ type }) => TYPE_WORDS[type])));

  function write(target: Words, at: number, values: FieldValues<Field>): void {
    for (const { name, type, offset } of fields) {
      const value = (values as Record<string, number | readonly number[]>)[name];
      if (typeof value !== 'number') target.whole.set(value, at + offset);
      else (type === 'f32' ? target.real : target.whole)[at + offset] = value;
    }
  }

  return {
    wgsl: `struct ${name} { ${fields.map(({ name, type }) => `${name}: ${type}`).join(', ')} }`,
    words,
    write,
    pack(instances) {
      const target = allocateWords(words * instances.length);
      instances.forEach((values, i) => write(target, i * words, values));
      return target.whole;
    },
  };
}
