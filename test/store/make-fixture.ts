/**
 * Stores a tiny run in the current format, for later releases to open: `npx tsx test/store/make-fixture.ts`.
 * It never replaces a fixture.
 */
import { readdirSync, rmSync, writeFileSync } from 'node:fs';
import { fit, saveRun } from '../../src/node/index.js';
import { FORMAT_VERSION } from '../../src/store/codec.js';

const folder = `test/fixtures/run-v${FORMAT_VERSION}`;
const rows = { y: [0.11, 0.32, 5.13, 5.24, 0.25, 5.06, 0.17, 4.98], group: ['a', 'a', 'a', 'b', 'b', 'b', 'a', 'b'] };
const prior = { type: 'hdp', truncation: 8 };
const posterior = await fit(rows, { prior, chains: 2, warmup: 30, draws: 5, backend: 'reference' });
await saveRun(folder, posterior, { report: false });

const kept = ['run.json', 'data.bin', 'checkpoint.bin', 'draws.csv'];
for (const name of readdirSync(folder)) if (!kept.includes(name)) rmSync(`${folder}/${name}`);
const logDensity = Array.from(posterior.predict(rows).logDensity);
writeFileSync(`${folder}/expected.json`, `${JSON.stringify({ rows, logDensity })}\n`);
