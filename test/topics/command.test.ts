import { mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { ROOT, workspace } from '../cli/support.js';

const { path, text, run, refuse } = workspace();
const EXAMPLE = join(ROOT, 'examples/topics.txt');
const SHORT = ['--chains', '1', '--warmup', '200', '--draws', '20', '--no-report'];
const rows = (csv) =>
  csv
    .trim()
    .split('\n')
    .slice(1)
    .map((line) => line.split(','));

test('finds the example’s eight subjects, and predicts an unseen note', async () => {
  await run(['topics', EXAMPLE, ...SHORT, '--out', 'notes']);
  expect(JSON.parse(text('notes', 'summary.json')).mainTopicCount[8]).toBeGreaterThan(0.5);
  const music = rows(text('notes', 'topics.csv'))
    .filter(([, word]) => word === 'violin')
    .sort((a, b) => b[2] - a[2])[0][0];
  const { stdout, stderr } = await run(['predict', 'notes', '-'], {
    input: 'She tuned the cello at a zebra concert\n',
  });
  expect(rows(stdout)[0].slice(0, 2)).toEqual(['1', music]);
  expect(stderr).toContain('Left out 1 token');
});

test('reads a folder in natural order, without hidden files or the run inside it', async () => {
  const notes = readFileSync(EXAMPLE, 'utf8').split('\n');
  mkdirSync(path('texts', 'more'), { recursive: true });
  const files = { '10.txt': notes[0], '2.txt': notes[1], '=1.txt': '', 'more/a': notes[2], '.hidden': notes[3] };
  for (const [name, content] of Object.entries(files)) writeFileSync(path('texts', name), content);
  await run(['topics', 'texts', ...SHORT, '--out', 'texts/run']);
  const { stdout } = await run(['predict', 'texts/run', 'texts']);
  for (const csv of [text('texts', 'run', 'documents.csv'), stdout])
    expect([...new Set(rows(csv).map(([name]) => name))]).toEqual(["'=1.txt", '2.txt', '10.txt', 'more/a']);
  await refuse(['topics', 'texts', '--column', 'text'], /is a folder/);
});

test('finds the vocabulary beside an LDA-C file', async () => {
  writeFileSync(path('news.ldac'), '2 0:5 1:3\n1 2:4\n');
  await refuse(['topics', 'news.ldac'], /--vocabulary/);
  writeFileSync(path('news.tokens'), 'red\nfish\nblue\n');
  await run(['topics', 'news.ldac', ...SHORT, '--out', 'news']);
  expect(JSON.parse(text('news', 'summary.json'))).toMatchObject({ rows: 2, tokens: 12, vocabulary: 3 });
});
