/**
 * Specialises the WGSL files of `shaders/`. Beside plain WGSL, a file may hold:
 * - `#include "random"`, which inserts another file, once;
 * - `${name}` or `${name.field}`, a value, and `#if ${name}` or `#if ${!name}`, `#elif`, `#else`, `#endif`;
 * - `#for i in 0..4` to `#endfor`, which repeats its lines with `$i` set to 0, 1, 2, 3. Bounds may be sums, as in
 *   `0..$i+1`. Software adapters need this: they index private arrays slowly, and do not unroll.
 */
import { wgsl } from 'wgsl-preprocessor/wgsl-preprocessor.js';
import type { ShaderValues } from '../../families/device.js';
import { shaders } from '../../generated/shaders.js';
import { sum } from '../../math/arrays.js';

export type ShaderName = keyof typeof shaders;

function withIncludes(name: string, included: Set<string>): string {
  if (!Object.hasOwn(shaders, name)) throw new Error(`There is no shader "${name}".`);
  if (included.has(name)) return '';
  included.add(name);
  return shaders[name as ShaderName]
    .replace(/\s*\/\/.*/g, '')
    .replace(/#include "(.+)"/g, (_, other) => withIncludes(other, included));
}

function lookUp(values: ShaderValues, path: string, isCondition: boolean): unknown {
  if (path.startsWith('!')) return !lookUp(values, path.slice(1), isCondition);
  const value = path.split('.').reduce<unknown>((parent, key) => (parent as ShaderValues | undefined)?.[key], values);
  // Only the branches that are kept need their values.
  return value ?? (isCondition ? false : `<no ${path}>`);
}

function unroll(lines: string[]): string[] {
  const unrolled: string[] = [];
  for (let at = 0; at < lines.length; at++) {
    const loop = /#for (\w+) in (.+?)\.\.(.+)/.exec(lines[at]);
    if (!loop) {
      unrolled.push(lines[at]);
      continue;
    }
    const start = at + 1;
    for (let depth = 1; depth > 0;) {
      if (++at === lines.length) throw new Error(`"${loop[0]}" has no #endfor.`);
      depth += Number(lines[at].includes('#for ')) - Number(lines[at].includes('#endfor'));
    }
    const [from, to] = [loop[2], loop[3]].map((bound) => sum(bound.split('+').map(Number)));
    if (Number.isNaN(to - from)) throw new Error(`"${lines[start - 1].trim()}" needs numbers.`);
    const variable = new RegExp(`\\$${loop[1]}(?![a-zA-Z])`, 'g');
    for (let i = from; i < to; i++)
      unrolled.push(unroll(lines.slice(start, at).map((line) => line.replace(variable, String(i)))).join('\n'));
  }
  return unrolled;
}

export function shaderCode(name: ShaderName, values: ShaderValues = {}): string {
  const parts = withIncludes(name, new Set()).split(/\$\{(.+?)\}/);
  const text = parts.filter((_, i) => i % 2 === 0);
  const inserted = parts
    .filter((_, i) => i % 2 === 1)
    .map((path, i) => lookUp(values, path, /#(el)?if\s+$/.test(text[i])));
  return unroll(wgsl(text, ...inserted).split('\n')).join('\n');
}

/** Compiles the entry point `main`. Rejects with the compiler's message. */
export async function createPipeline(
  device: GPUDevice,
  name: ShaderName,
  values: ShaderValues = {},
  layout: GPUPipelineLayout | 'auto' = 'auto',
): Promise<GPUComputePipeline> {
  device.pushErrorScope('validation');
  const module = device.createShaderModule({ label: name, code: shaderCode(name, values) });
  const error = await device.popErrorScope();
  if (error) throw new Error(`The shader "${name}" does not compile: ${error.message}`);
  return device.createComputePipelineAsync({ label: name, layout, compute: { module, entryPoint: 'main' } });
}
