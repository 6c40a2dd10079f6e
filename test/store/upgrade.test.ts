// A folder of format 1 that is resumed keeps its data.bin, beside a checkpoint of the present format.
import { cpSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { fit, loadRun, resumeRun, saveRun, segment } from 'stickbreak';
import { readCombined } from '../../src/node/runs.js';
import { decode, encode, FORMAT_VERSION } from '../../src/store/codec.js';
import { ROOT, workspace } from '../cli/support.js';
import { departures, tracesOf } from './column-answers.js';

const { path } = workspace();
const FIXTURES = join(ROOT, 'test/fixtures/columns');
const bare = { report: false };

const formatOf = (folder, file) => readFileSync(join(folder, file)).readUInt32LE(4);
const names = readdirSync(FIXTURES).filter((name) => formatOf(join(FIXTURES, name), 'data.bin') === 1);

/** Leaves in a folder what the job of its first chain would have stored. */
function keepFirstChain(folder) {
  const file = join(folder, 'checkpoint.bin');
  const { run, dataChecksum } = decode(readFileSync(file));
  const job = { ...run, spec: { ...run.spec, chainId: 1 }, chains: run.chains.slice(0, 1) };
  writeFileSync(file, Buffer.concat(encode({ run: job, dataChecksum })));
}

describe.each(names)('%s', (name) => {
  const read = (file) => JSON.parse(readFileSync(join(FIXTURES, name, file), 'utf8'));
  const { input, spec } = read('given.json');
  const { resumed } = read('expected.json');
  const draws = resumed.clusters[0].length;

  function copy(purpose) {
    cpSync(join(FIXTURES, name), path(name, purpose), { recursive: true });
    return path(name, purpose);
  }

  it('opens again, and goes on again, after it was resumed', async () => {
    const folder = copy('resumed');
    const { run } = await resumeRun(folder, { draws: draws - 1, ...bare });
    expect([formatOf(folder, 'data.bin'), formatOf(folder, 'checkpoint.bin')]).toEqual([1, FORMAT_VERSION]);
    expect((await loadRun(folder)).run).toEqual(run);
    expect(departures(tracesOf(await resumeRun(folder, { draws, ...bare })), resumed)).toEqual([]);
  });

  it('combines with a fresh job of the same model, in either order', async () => {
    const jobs = [copy('old'), path(name, 'fresh')];
    keepFirstChain(jobs[0]);
    const old = await resumeRun(jobs[0], { draws, ...bare });
    const fresh = await { mixture: fit, segment }[old.run.kind](input, { ...spec, draws, chainId: 2 });
    await saveRun(jobs[1], fresh, bare);
    expect(jobs.map((job) => formatOf(job, 'data.bin'))).toEqual([1, FORMAT_VERSION]);
    for (const order of [jobs, jobs.toReversed()]) {
      const { run } = (await readCombined(order)).result;
      expect(run.data).toEqual(fresh.run.data);
      expect(run.chains).toEqual([...old.run.chains, ...fresh.run.chains]);
    }
  });
});
