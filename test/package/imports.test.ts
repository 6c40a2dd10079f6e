// The layers of src. Imports of types count too, since a reader has to follow them.
import { readdirSync, readFileSync } from 'node:fs';
import { posix, sep } from 'node:path';
import ts from 'typescript';
import { describe, expect, it } from 'vitest';

const SOURCE = new URL('../../src/', import.meta.url);

/** A folder imports only from those before it. The loose files of src and `generated` come before them all. */
const LAYERS =
  'math spec data files store simulate families priors backends engine plots results hints analyses node cli'.split(
    ' ',
  );

/** The package's entry gathers every layer, and the generated SIMD dispatch is a part of the code that it calls. */
const EXEMPT = /^(index\.ts$|generated\/assembly\/)/;

/** Paths within src, without their endings, as lists of names. */
type Import = [from: string[], to: string[]];

const namesOf = (path: string) => path.replace(/\.[jt]s$/, '').split('/');

function importsOf(file: string): Import[] {
  const { importedFiles } = ts.preProcessFile(readFileSync(new URL(file, SOURCE), 'utf8'));
  return importedFiles
    .filter(({ fileName }) => fileName.startsWith('.'))
    .map(({ fileName }) => [namesOf(file), namesOf(posix.join(posix.dirname(file), fileName))]);
}

const layerOf = ([first]: string[]) => LAYERS.indexOf(first);
const isEntry = (path: string[]) => path.join('/') === 'index';

/** The two sibling folders that an import runs between, or null if either end is a file of their parent. */
function siblingsOf([from, to]: Import): string[] | null {
  const depth = from.findIndex((name, i) => name !== to[i]) + 1;
  return depth < from.length && depth < to.length ? [from, to].map((path) => path.slice(0, depth).join('/')) : null;
}

/** Each finds the imports that break it. */
const RULES: Record<string, (imports: Import[]) => Import[]> = {
  order: (imports) =>
    imports.filter(([from, to]) => layerOf(to) > layerOf(from) || (isEntry(to) && layerOf(from) < layerOf(['node']))),
  siblings(imports) {
    const links = new Set(imports.map((link) => siblingsOf(link)?.join(' ')));
    return imports.filter((link) => siblingsOf(link) && links.has(siblingsOf(link)!.reverse().join(' ')));
  },
  analyses: (imports) =>
    imports.filter(
      (link) => siblingsOf(link)?.every((folder) => /^analyses\/[^/]+$/.test(folder)) && !isEntry(link[1].slice(2)),
    ),
  families: (imports) =>
    imports.filter(([from, to]) => from[0] !== 'families' && to[0] === 'families' && to.length > 2),
};

const breaches = (rule: string, imports: Import[]) =>
  RULES[rule](imports).map((link) => link.map((path) => path.join('/')).join(' > '));

describe('in src', () => {
  const files = readdirSync(SOURCE, { recursive: true, encoding: 'utf8' })
    .map((file) => file.replaceAll(sep, '/'))
    .filter((file) => file.endsWith('.ts') && !EXEMPT.test(file));
  const imports = files.flatMap(importsOf);

  it('every folder has its place in the order, and its imports are read', () => {
    const folders = new Set(files.filter((file) => file.includes('/')).map((file) => namesOf(file)[0]));
    expect(folders).toEqual(new Set([...LAYERS, 'generated']));
    expect(imports.map(([[folder]]) => folder)).toEqual(expect.arrayContaining(LAYERS));
  });

  it.each([
    ['a folder imports only from those before it', 'order'],
    ['no two sibling folders import each other', 'siblings'],
    ['an analysis takes from another only through its index', 'analyses'],
    ["nothing outside families imports from a family's folder", 'families'],
  ])('%s', (_, rule) => expect(breaches(rule, imports)).toEqual([]));
});

it.each([
  ['order', ['math/rng > data/types', 'errors > math/rng', 'files/csv > index'], ['data/types > errors']],
  ['siblings', ['a/b/one > a/c/deep/two', 'a/c/three > a/b/four'], ['a/b/one > a/d/two', 'a/d/two > a/five']],
  [
    'analyses',
    ['analyses/segment/read > analyses/mixture/read', 'analyses/segment/read > analyses/mixture/sampler/index'],
    ['analyses/segment/read > analyses/mixture/index', 'analyses/index > analyses/mixture/read'],
  ],
  ['families', ['cli/query > families/normal/part'], ['cli/query > families/list', 'families/list > families/a/index']],
])('the rule on %s finds what breaks it, and nothing else', (rule, broken, allowed) => {
  const imports = [...broken, ...allowed].map((line) => line.split(' > ').map(namesOf) as Import);
  expect(breaches(rule, imports)).toEqual(broken);
});
