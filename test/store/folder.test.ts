import { cpSync, existsSync, mkdirSync, readdirSync, readFileSync, utimesSync, writeFileSync } from 'node:fs';
import { beforeAll, expect, it } from 'vitest';
import { fit, loadRun, recordRun, resumeRun, saveRun } from 'stickbreak';
import { FORMAT_VERSION } from '../../src/store/codec.js';
import { workspace } from '../cli/support.js';

const { path, text } = workspace();
const input = { y: [0.11, 0.32, 5.13, 5.24, 0.25, 5.06], group: ['a', 'a', 'a', 'b', 'b', 'b'] };
const options = { chains: 2, warmup: 10, draws: 10, backend: 'reference' };
const bare = { report: false };

let posterior;
beforeAll(async () => {
  posterior = await fit(input, options);
  await saveRun(path('saved'), posterior, bare);
});

function copy(name) {
  cpSync(path('saved'), path(name), { recursive: true });
  return path(name);
}

it('loads the run that was saved, ready to predict', async () => {
  const loaded = await loadRun(path('saved'));
  expect(loaded.run).toStrictEqual(posterior.run);
  expect(loaded.predict(input)).toEqual(posterior.predict(input));
});

it('records a run that is aborted, and resumes it to the unbroken result', async () => {
  const stop = new AbortController();
  const controls = { signal: stop.signal, onProgress: () => stop.abort() };
  const stopped = await recordRun(
    path('stopped'),
    (saving) => fit(input, { ...options, ...controls, ...saving }),
    bare,
  );
  expect(stopped.run.chains[0].sweeps).toBe(1);
  expect((await resumeRun(path('stopped'))).run.chains).toEqual(posterior.run.chains);
  expect(text('stopped', 'draws.csv')).toBe(text('saved', 'draws.csv'));
});

it('refuses changed data unless told to use its own copy', async () => {
  writeFileSync(path('source.csv'), 'before');
  await saveRun(path('sourced'), posterior, { ...bare, sources: [path('source.csv')] });
  writeFileSync(path('source.csv'), 'after');
  await expect(resumeRun(path('sourced'), { draws: 11 })).rejects.toThrow(/has changed/);
  expect((await resumeRun(path('sourced'), { draws: 11, storedData: true })).summary().draws).toBe(22);
});

it("when forced, clears its own earlier results and none of the user's files", async () => {
  await saveRun(path('mixed'), posterior, { svg: true });
  writeFileSync(path('mixed', 'notes.txt'), 'mine');
  writeFileSync(path('mixed', 'plots', 'mine.svg'), 'mine');
  await expect(saveRun(path('mixed'), posterior)).rejects.toThrow(/not empty/);
  await saveRun(path('mixed'), posterior, { ...bare, force: true });
  expect(existsSync(path('mixed', 'report.html'))).toBe(false);
  expect([text('mixed', 'notes.txt'), readdirSync(path('mixed', 'plots'))]).toEqual(['mine', ['mine.svg']]);
});

it('never writes over the data file', async () => {
  mkdirSync(path('home'));
  const source = path('home', 'clusters.csv');
  writeFileSync(source, 'mine');
  await expect(saveRun(path('home'), posterior, { force: true, sources: [source] })).rejects.toThrow(/written over/);
  expect(text('home', 'clusters.csv')).toBe('mine');
});

it('deletes nothing outside the folder, whatever its manifest says', async () => {
  const folder = copy('edited');
  writeFileSync(path('outside'), 'mine');
  writeFileSync(path('edited', 'run.json'), text('edited', 'run.json').replace('"draws.csv"', '"../outside"'));
  await expect(resumeRun(folder)).rejects.toThrow(/run\.json: The file is damaged/);
  await saveRun(folder, posterior, { ...bare, force: true });
  expect(text('outside')).toBe('mine');
});

it('lets one of two writers in', async () => {
  const outcomes = await Promise.allSettled([1, 2].map(() => saveRun(path('contested'), posterior, bare)));
  expect(outcomes.map(({ status }) => status).sort()).toEqual(['fulfilled', 'rejected']);
});

it("respects another machine's lock until it lapses", async () => {
  const folder = copy('shared');
  const lock = path('shared', '.lock-12-34-elsewhere');
  writeFileSync(lock, '');
  await expect(resumeRun(folder)).rejects.toThrow(/in use by process 12 on elsewhere/);
  utimesSync(lock, 1, 1);
  await resumeRun(folder);
  expect(existsSync(lock)).toBe(false);
});

it('refuses a newer format, a damaged file, and files of different runs', async () => {
  const newer = FORMAT_VERSION + 1;
  copy('newer');
  writeFileSync(path('newer', 'run.json'), JSON.stringify({ format: 'stickbreak-run', formatVersion: newer }));
  await expect(loadRun(path('newer'))).rejects.toThrow(new RegExp(`format ${newer}.*Install a newer stickbreak`));

  copy('cut');
  writeFileSync(path('cut', 'checkpoint.bin'), readFileSync(path('saved', 'checkpoint.bin')).subarray(0, 999));
  await expect(loadRun(path('cut'))).rejects.toThrow(/checkpoint\.bin: The file is damaged/);

  await saveRun(path('other'), await fit({ y: [1.5, 2.25] }, options), bare);
  cpSync(path('saved', 'data.bin'), path('other', 'data.bin'));
  await expect(loadRun(path('other'))).rejects.toThrow(/different runs/);
});
