/**
 * Stores this version's exports and flags, at its release: `npx tsx test/package/make-surface.ts`. It never replaces
 * a list.
 */
import { mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { listCommands, listExports } from './surface.js';

const { version } = JSON.parse(readFileSync('package.json', 'utf8'));
const surface = { exports: await listExports(), commands: await listCommands() };
// The schema that segment shares with fit lists this kernel, but segment refuses it.
surface.commands.segment = surface.commands.segment.filter((line) => line !== '--kernel = repeated-measures');
mkdirSync('test/fixtures/released', { recursive: true });
writeFileSync(`test/fixtures/released/${version}.json`, `${JSON.stringify(surface, null, 2)}\n`, { flag: 'wx' });
