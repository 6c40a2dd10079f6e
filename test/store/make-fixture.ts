/**
 * Stores tiny runs in the current format, for later releases to open: `npx tsx test/store/make-fixture.ts`. There is
 * one for each form of a chain's state. It never replaces a fixture.
 */
import { readdirSync, rmSync, writeFileSync } from 'node:fs';
import { fit, saveRun, segment, species, topics } from '../../src/node/index.js';
import { FORMAT_VERSION } from '../../src/store/codec.js';
import { answerOf, ROWS, TEXTS } from './answers.js';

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
  topics: () => topics(TEXTS, { ...lengths, model: 'np-lda', truncation: 8, startTopics: 4 }),
  segment: () => segment({ y, sequence: group }, { ...lengths, truncation: 4 }),
  species: () => species({ y: [1, 1, 1, 2, 5] }, { ...lengths, prior: { type: 'dp', truncation: 8 } }),
};

const kept = ['run.json', 'data.bin', 'checkpoint.bin', 'draws.csv'];
for (const [name, make] of Object.entries(RUNS)) {
  const folder = `test/fixtures/run-v${FORMAT_VERSION}/${name}`;
  const result = await make();
  await saveRun(folder, result, { report: false });
  for (const file of readdirSync(folder)) if (!kept.includes(file)) rmSync(`${folder}/${file}`);
  writeFileSync(`${folder}/expected.json`, `${JSON.stringify(answerOf(result))}\n`);
}
