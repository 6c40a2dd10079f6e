/** What the page asks before a run: simulated data, a file's first rows, and what a prior implies for it. */
import {
  csvChunks,
  describePrior,
  type Factor,
  type MixtureOptions,
  previewTable,
  readTable,
  readText,
  simulateLijoi,
  simulateMixture,
} from 'stickbreak';
import { corpusFiles } from '../corpus.js';
import { type DataChoice, FILE_COLUMN, type Job, type Preview } from '../types.js';
import { fileOptionsOf, tableOf } from './analyses.js';

const PREVIEW_ROWS = 6;

/** Simulated data becomes a file like any other, so that the command gives the same result on its download. */
export function simulate({ name, rows }: { name: 'five-groups' | 'simulated'; rows?: number }): File {
  const { y, group } =
    name === 'five-groups'
      ? simulateLijoi()
      : simulateMixture({ rows: rows!, columns: 2, components: 7, groups: 4, separation: 5 });
  return new File(
    [...csvChunks({ header: ['group', ...Object.keys(y)], columns: [group, ...Object.values(y)] })],
    `${name}.csv`,
  );
}

/** It takes the place of any column of the same name, as it does for the readers. */
function withFileColumn(first: Preview, name: string): Preview {
  const isOther = (_: unknown, at: number): boolean => first.columns[at].name !== FILE_COLUMN;
  return {
    ...first,
    columns: [{ name: FILE_COLUMN, type: 'label' }, ...first.columns.filter(isOther)],
    rows: first.rows.map((row) => [name, ...row.filter(isOther)]),
    byFile: true,
  };
}

export async function preview(choice: DataChoice): Promise<Preview> {
  const corpus = choice.kind === 'topics' ? corpusFiles(choice.files) : undefined;
  if (!corpus || corpus.layout === 'table') {
    const first = { ...(await previewTable(choice.files[0], fileOptionsOf(choice), PREVIEW_ROWS)), choosable: true };
    return choice.files.length > 1 ? withFileColumn(first, choice.files[0].name) : first;
  }
  const files = corpus.layout === 'documents' ? corpus.files.slice(0, PREVIEW_ROWS) : [corpus.file];
  const read = await Promise.all(files.map((file) => readText(file, { ...choice.fileOptions, name: file.name })));
  const texts =
    corpus.layout === 'documents' ? read.map(({ text }) => text) : read[0].text.split(/\r\n?|\n/, PREVIEW_ROWS);
  return {
    columns: [{ name: 'First documents', type: 'label' }],
    rows: texts.map((text) => [text.slice(0, 200)]),
    warnings: read[0].warnings,
    choosable: false,
  };
}

/** The rows or units of each group, in order of first appearance. */
async function groupSizes(choice: DataChoice): Promise<number[]> {
  const { group = [], unit = [], weights: survey, frequency = survey ?? [] } = choice.roles;
  const { columns: shown, byFile } = await preview(choice);
  const first = shown[byFile ? 1 : 0];
  const { rows, columns } = await readTable(tableOf(choice), {
    ...fileOptionsOf(choice),
    columns: [
      ...[...group, ...unit].map((name) => ({ name, type: 'label' as const })),
      ...frequency.map((name) => ({ name, type: 'number' as const })),
      // Some column must be read for the rows to be counted.
      ...(group.length ? [] : [{ name: first.name, type: 'label' as const }]),
    ],
  });
  const [groups, units, weights] = [group, unit, frequency].map((names) =>
    names.length ? columns.shift()!.values : undefined,
  );
  const sizes: number[] = [];
  const seen = new Set<string>();
  for (let row = 0; row < rows; row++) {
    const code = (groups as Factor | undefined)?.codes[row] ?? 0;
    const key = units && `${code} ${(units as Factor).codes[row]}`;
    if (code < 0 || (key && seen.has(key))) continue;
    if (key) seen.add(key);
    sizes[code] = (sizes[code] ?? 0) + (weights ? (weights as Float64Array)[row] || 0 : 1);
  }
  // Survey weights are scaled to sum to the number of rows.
  const factor = frequency === survey ? rows / sizes.reduce((total, size) => total + size, 0) : 1;
  return sizes.map((size) => (factor === 1 ? size : Math.round(size * factor))).filter((size) => size > 0);
}

let known: { key: string; sizes: Promise<number[]> } | undefined;

export async function prior(job: Job): Promise<ReturnType<typeof describePrior> & { groups: number }> {
  const { group, unit, frequency, weights } = job.roles;
  const files = job.files.map(({ name, size, lastModified }) => [name, size, lastModified]);
  const key = JSON.stringify([files, job.fileOptions, group, unit, frequency, weights]);
  if (known?.key !== key) known = { key, sizes: groupSizes(job) };
  const sizes = await known.sizes;
  return {
    ...describePrior(job.spec.prior as MixtureOptions['prior'], sizes),
    groups: sizes.length,
  };
}
