// Runs every shell command of the manual, page by page in an empty folder, with short chains.
import { existsSync, mkdirSync, readdirSync, readFileSync, symlinkSync, writeFileSync } from 'node:fs';
import { delimiter, dirname, join } from 'node:path';
import { expect, it } from 'vitest';
import * as library from '../../src/node/index.js';
import { range } from '../../src/math/arrays.js';
import { CLI, ROOT, workspace } from '../cli/support.js';

const { exec, path } = workspace();
const read = (file: string) => readFileSync(join(ROOT, file), 'utf8');
const PAGES = [
  'README.md',
  'examples/README.md',
  ...readdirSync(join(ROOT, 'docs')).flatMap((name) => (name.endsWith('.md') ? `docs/${name}` : [])),
];
const { scripts } = JSON.parse(read('package.json'));
const hasProgram = (name: string) =>
  process.env.PATH!.split(delimiter).some((folder) => existsSync(join(folder, name)));

/** Why a block is not run here, if it is not. */
function reasonToSkip(block: string): string | undefined {
  if (/#SBATCH|\bsbatch\b/.test(block)) return 'the Slurm recipe has its own test';
  if (/^npm /m.test(block)) return 'npm scripts build, serve, test or run for an hour; only their names are checked';
  if (/^parallel /m.test(block) && !hasProgram('parallel')) return 'GNU parallel is not installed';
}

/** Stands for the command. A later flag overrides an earlier one, so the lengths go last. */
const SHORTENED = `#!/bin/bash
case "$*" in
  fit* | segment* | topics* | species* | regress* | abundance*) set -- "$@" --warmup 20 --draws 10 ;;
  resume*--draws*) set -- "$@" --draws 20 ;;
esac
exec "${process.execPath}" "${CLI}" "$@"
`;

/** The docs' `cells.csv` stands for the reader's own file. This one has the columns and the samples that they name. */
function cells(): string {
  const markers = ['FSC', 'SSC', 'CD3', 'CD4', 'CD8'];
  const samples = ['t1', 't2', 't3', 'c1', 'c2', 'c3'];
  const columns = Object.values(library.simulateMixture({ rows: 600, columns: markers.length, components: 3 }).y);
  const rows = range(600).map((row) => {
    const sample = row % samples.length;
    return [
      ...columns.map((values) => 500 + 10 * values[row]),
      samples[sample],
      `centre ${sample % 3}`,
      `region ${sample % 3 ? 1 : 2}`,
    ];
  });
  return [[...markers, 'sample', 'centre', 'region'], ...rows].join('\n');
}

process.stderr.write('Skipped: the examples in R and Python, which have their own tests, and those in JavaScript.\n');
mkdirSync(path('bin'));
writeFileSync(path('bin', 'stickbreak'), SHORTENED, { mode: 0o755 });
const env = { ...process.env, PATH: path('bin') + delimiter + process.env.PATH };

for (const page of PAGES) {
  const blocks = [...read(page).matchAll(/^```(?:sh|bash|shell|console)\n(.*?)^```/gms)].map(([, block]) => block);
  const cwd = path(page.replace('/', '-'));
  mkdirSync(cwd);
  symlinkSync(join(ROOT, 'examples'), join(cwd, 'examples'));
  writeFileSync(join(cwd, 'cells.csv'), cells());
  for (const block of blocks)
    it(`${page}: ${block.split('\n')[0].slice(0, 70)}`, async ({ skip }) => {
      for (const [, name] of block.matchAll(/^npm (?:run (?=\S)|(?=start|test))(\S+)/gm))
        expect(scripts).toHaveProperty([name]);
      const reason = reasonToSkip(block);
      if (reason) {
        process.stderr.write(`Skipped in ${page}, since ${reason}: ${block.split('\n')[0]}\n`);
        skip(reason);
      }
      await exec('bash', ['-e', '-o', 'pipefail', '-c', block], { cwd, env });
    });
}

const anchorsOf = (text: string) =>
  [...text.matchAll(/^#+ (.*)$/gm)].map(([, title]) =>
    title
      .toLowerCase()
      .replace(/[^\p{L}\d _-]/gu, '')
      .replaceAll(' ', '-'),
  );

it('links only to files and headings that exist', () => {
  const broken = PAGES.flatMap((page) =>
    [
      ...read(page)
        .replace(/^```.*?^```|`[^`\n]*`/gms, '')
        .matchAll(/(?:\]\(|src=")(?!https?:)([^)"#\s]*)(?:#([^)"]+))?[)"]/g),
    ]
      .filter(([, target, anchor]) => {
        const file = target ? join(dirname(page), target) : page;
        return !existsSync(join(ROOT, file)) || (anchor && !anchorsOf(read(file)).includes(anchor));
      })
      .map(([link]) => `${page}: ${link}`),
  );
  expect(broken).toEqual([]);
});

it('has an API reference that is up to date, and names every export', async () => {
  await exec(process.execPath, [join(ROOT, 'scripts/api.mjs'), '--check']);
  expect(Object.keys(library).filter((name) => !read('docs/api.md').includes(`[**${name}**]`))).toEqual([]);
});
