import { cpSync, readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { loadRun, resumeRun } from 'stickbreak';
import { FORMAT_VERSION } from '../../src/store/codec.js';
import { ROOT, workspace } from '../cli/support.js';
import { answerOf } from './answers.js';

const { path, text } = workspace();
const FIXTURES = join(ROOT, 'test/fixtures');
const formats = readdirSync(FIXTURES).filter((name) => name.startsWith('run-v'));
const names = formats.flatMap((format) => readdirSync(join(FIXTURES, format)).map((run) => join(format, run)));

it('has a stored run for every format so far', () => expect(formats).toHaveLength(FORMAT_VERSION));

describe.each(names)('%s', (name) => {
  const stored = (file) => readFileSync(join(FIXTURES, name, file), 'utf8');

  it('answers as it did', async () => {
    const expected = JSON.parse(stored('expected.json')).map((value) => expect.closeTo(value, 9));
    expect(answerOf(await loadRun(join(FIXTURES, name)))).toEqual(expected);
  });

  it('can be extended, and keeps its draws', async () => {
    cpSync(join(FIXTURES, name), path(name), { recursive: true });
    await resumeRun(path(name), { draws: 8 });
    const lines = text(name, 'draws.csv').trim().split(/\r?\n/);
    expect(lines).toHaveLength(1 + 2 * 8);
    expect(lines).toEqual(expect.arrayContaining(stored('draws.csv').trim().split(/\r?\n/)));
    expect(lines.join()).not.toMatch(/,,|,$/);
  });
});
