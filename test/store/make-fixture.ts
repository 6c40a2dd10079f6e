/**
 * Stores tiny runs in the current format, for later releases to open. There is one for each form of a chain's state,
 * and one whose rows have several parts.
 *
 *     npx tsx test/store/make-fixture.ts mixed segment   # the named runs, while a format may still change
 *     npx tsx test/store/make-fixture.ts                 # all that are missing, when a format is released
 *
 * It never replaces a fixture. To make one again, which is only for an unreleased format, delete its folder first.
 */
import { existsSync, readdirSync, rmSync, writeFileSync } from 'node:fs';
import { abundance, fit, regress, saveRun, segment, species, topics } from '../../src/node/index.js';
import { FORMAT_VERSION } from '../../src/store/codec.js';
import { answerOf, COUNTS, MIXED_ROWS, ROWS, TEXTS, TIMES } from './answers.js';

const lengths = { chains: 2, warmup: 30, draws: 5 };
const { y, group } = ROWS;
const mixture = (input, prior, options = {}) => fit(input, { prior, ...lengths, backend: 'reference', ...options });
const RUNS = {
  hdp: () => mixture(ROWS, { type: 'hdp', truncation: 8 }),
  'nrmi-py': () => mixture(ROWS, { type: 'nrmi-py', truncation: 8, rootUpdate: 'metropolis' }),
  hmfm: () => mixture(ROWS, { type: 'hmfm' }),
  py: () => mixture({ y }, { type: 'py', truncation: 8 }),
  ngg: () => mixture({ y }, { type: 'ngg', concentration: 0.5 }),
  'marginal-hdp': () => mixture(ROWS, { type: 'hdp', truncation: 8 }, { sampler: 'marginal' }),
  'marginal-hmfm': () => mixture(ROWS, { type: 'hmfm' }, { sampler: 'marginal' }),
  'marginal-dp': () => mixture({ y }, { type: 'dp', truncation: 8 }, { sampler: 'marginal' }),
  mixed: () =>
    mixture(
      MIXED_ROWS,
      { type: 'hdp', truncation: 4 },
      { kernel: { type: 'mixed', poisson: { columns: ['visits'] } } },
    ),
  topics: () => topics(TEXTS, { ...lengths, model: 'np-lda', truncation: 8, startTopics: 4 }),
  segment: () => segment({ y, sequence: group }, { ...lengths, truncation: 4 }),
  ddp: () =>
    regress(
      { ...TIMES, upper: undefined, event: [1, 1, 0, 1, 0, 1, 1, 1], group },
      { ...lengths, backend: 'reference', prior: { type: 'hdp', truncation: 4 } },
    ),
  ppmx: () => regress(TIMES, { ...lengths, backend: 'reference', model: 'ppmx', prior: { type: 'dp', truncation: 4 } }),
  abundance: () => abundance(COUNTS, { ...lengths, librarySizes: [1, 1, 1] }),
  'abundance-poisson': () => abundance(COUNTS, { ...lengths, librarySizes: [1, 1, 1], model: 'poisson' }),
  species: () => species({ y: [1, 1, 1, 2, 5] }, { ...lengths, prior: { type: 'dp', truncation: 8 } }),
};

const kept = ['run.json', 'data.bin', 'checkpoint.bin', 'draws.csv'];
const named = process.argv.slice(2);
for (const name of named.length ? named : Object.keys(RUNS)) {
  if (!(name in RUNS)) throw new Error(`There is no run ${name}. The runs are ${Object.keys(RUNS).join(', ')}.`);
  const folder = `test/fixtures/run-v${FORMAT_VERSION}/${name}`;
  if (existsSync(folder)) continue;
  const result = await RUNS[name]();
  await saveRun(folder, result, { report: false });
  for (const file of readdirSync(folder)) if (!kept.includes(file)) rmSync(`${folder}/${file}`);
  writeFileSync(`${folder}/expected.json`, `${JSON.stringify(answerOf(result))}\n`);
}
