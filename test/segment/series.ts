// Series that a plain model cuts into many states, with the options that suit them and the steps at which they change.
import { readFileSync } from 'node:fs';

function read(file) {
  const text = readFileSync(new URL(`../fixtures/series/${file}.csv`, import.meta.url), 'utf8');
  const rows = text
    .trim()
    .split('\n')
    .slice(1)
    .map((line) => line.split(',').map(Number));
  const changes = rows.flatMap(([, truth], row) => (row && truth !== rows[row - 1][1] ? [row + 1] : []));
  return { file, y: rows.map(([value]) => value), changes };
}

export const series = [
  { ...read('overdispersed-series'), options: { kernel: { type: 'negative-binomial' } }, count: 3 },
  { ...read('spikes'), options: { kernel: { type: 'student' } }, count: 2 },
  { ...read('trend'), options: { trend: true }, count: 1 },
  { ...read('autoregressive'), options: { lags: 1 }, count: 0 },
];
