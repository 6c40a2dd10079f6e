import { readFileSync } from 'node:fs';
import { readTable } from '../../src/files/read.js';

export const bytes = (text) => (typeof text === 'string' ? new TextEncoder().encode(text) : text);
export const fixture = (name) => readFileSync(new URL(`../fixtures/files/${name}`, import.meta.url));
export const penguins = readFileSync(new URL('../../examples/penguins.csv', import.meta.url), 'utf8');

/** Numbers, or labels with null for a missing one. */
export const cells = (values) =>
  values.codes ? Array.from(values.codes, (code) => values.levels[code] ?? null) : Array.from(values);

/** `types` maps the wanted columns' names to their types; without it, all are read. */
export async function read(content, types = undefined, options = {}) {
  const columns = types && Object.entries(types).map(([name, type]) => ({ name, type }));
  const table = await readTable(bytes(content), { ...options, columns });
  const data = Object.fromEntries(table.columns.map(({ request, values }) => [request.name, cells(values)]));
  return { ...table, data, notes: table.warnings.join('\n') };
}

export async function* inChunks(content, size) {
  for (let at = 0; at < content.length; at += size) yield content.subarray(at, at + size);
}
