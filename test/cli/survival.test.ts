import { spawnSync } from 'node:child_process';
import { appendFileSync, copyFileSync, existsSync, readdirSync, readFileSync, rmSync, statSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import { beforeAll, expect, it } from 'vitest';
import { readRun } from '../../src/node/stored.js';
import { CLI, PENGUINS, until, workspace } from './support.js';

const { path, text, run, refuse, start, launch, exec } = workspace();
const OPTIONS =
  '--y bill_length_mm --group island --chains 2 --warmup 60 --draws 40 --thin 3 --backend cpu --no-report';
const fit = (out, ...more) => ['fit', PENGUINS, ...OPTIONS.split(' '), '--out', out, ...more];
const ALWAYS = ['--checkpoint-seconds', '0'];
const posix = it.skipIf(process.platform === 'win32');

const sweeps = (out) =>
  existsSync(path(out, 'checkpoint.bin')) ? readRun(path(out)).then(({ run }) => run.chains[0].sweeps) : -1;

function expectUnbroken(out) {
  for (const name of ['draws.csv', 'clusters.csv', 'density.csv']) expect(text(out, name)).toBe(text('unbroken', name));
  expect(readdirSync(path(out))).toEqual(readdirSync(path('unbroken')));
}

beforeAll(() => run(fit('unbroken')));

posix('resumes to the same results after kill -9 at start-up, in warm-up and in sampling', async () => {
  // With a checkpoint after every sweep, most kills land in the middle of writing one.
  const moments = [
    () => existsSync(path('killed', '.start.json')),
    async () => (await sweeps('killed')) >= 10,
    async () => (await sweeps('killed')) >= 70,
    async () => (await sweeps('killed')) >= 110,
  ];
  for (const [i, moment] of moments.entries()) {
    const { child, done } = start([...(i ? ['resume', 'killed'] : fit('killed')), ...ALWAYS]);
    await until(moment);
    await sleep(i);
    child.kill('SIGKILL');
    expect((await done).signal).toBe('SIGKILL');
  }
  await run(['resume', 'killed']);
  expectUnbroken('killed');
});

posix.each(['SIGINT', 'SIGTERM'])('saves on %s, and meanwhile keeps others out', async (signal) => {
  const { child, done } = start(fit(signal, '--draws', '1000000', '--thin', '1000', '--checkpoint-seconds', '9999'));
  await until(async () => (await sweeps(signal)) === 0);
  const rival = signal === 'SIGINT' ? ['resume', signal] : fit(signal, '--force');
  await refuse(rival, new RegExp(`in use by process ${child.pid}`));
  child.kill(signal);
  const { status, stderr } = await done;
  expect(status).toBe(1);
  expect(await sweeps(signal)).toBeGreaterThan(0);
  expect(stderr).toContain(`Stopped after ${await sweeps(signal)} of`);
  expect(stderr).toContain(`stickbreak resume ${signal}`);
});

it('extends a run, but not on changed data', async () => {
  copyFileSync(PENGUINS, path('data.csv'));
  await run(fit('short', '--draws', '15').with(1, 'data.csv'));
  appendFileSync(path('data.csv'), 'Adelie,Dream,male,40,18,190,4000\n');
  await refuse(['resume', 'short', '--draws', '40'], /data\.csv has changed/);
  rmSync(path('data.csv'));
  await run(['resume', 'short', '--draws', '40']);
  expectUnbroken('short');
});

posix('loses no checkpoint when the disk refuses the next', async () => {
  const blocks = Math.floor(statSync(path('unbroken', 'checkpoint.bin')).size / 2 / 1024);
  const limited = ['-c', `ulimit -f ${blocks}; exec "$@"`, 'bash', process.execPath, CLI, ...fit('full'), ...ALWAYS];
  const { status, stderr } = await launch('bash', limited).done;
  expect(status).toBe(1);
  expect(stderr).toMatch(/Cannot write full.checkpoint\.bin: .* The last checkpoint is intact/);
  expect(await sweeps('full')).toBeGreaterThan(60);
  await run(['resume', 'full']);
  expectUnbroken('full');
});

it('keeps an earlier run unless forced, and even then if the new one cannot start', async () => {
  const before = readFileSync(path('unbroken', 'checkpoint.bin'));
  await refuse(fit('unbroken'), /exists and is not empty.*--force/);
  await refuse(fit('unbroken', '--force', '--group', 'nowhere'), /no column/);
  expect(readFileSync(path('unbroken', 'checkpoint.bin')).equals(before)).toBe(true);
  expect(readdirSync(path('unbroken')).filter((name) => name.startsWith('.'))).toEqual([]);
});

it('combines the jobs of GNU parallel into the run of one process', async ({ skip }) => {
  const installed = spawnSync('parallel', ['--version'], { encoding: 'utf8' }).stdout?.includes('GNU');
  skip(!installed && !process.env.CI, 'GNU parallel is not installed');
  const job = [process.execPath, CLI, ...fit('jobs/chain-{}', '--threads', '1', '--chain-id', '{}')];
  await exec('parallel', ['--will-cite', '--quote', ...job, ':::', '1', '2'], {
    env: { ...process.env, PARALLEL_HOME: path() },
  });
  await run(['combine', 'jobs/chain-2', 'jobs/chain-1', '--out', 'combined']);
  expectUnbroken('combined');
  await refuse(['combine', 'jobs/chain-1', 'unbroken', '--out', 'twice'], /holds chain 1/);
  expect(existsSync(path('twice'))).toBe(false);
});
