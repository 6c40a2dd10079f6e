import { createHash } from 'node:crypto';
import { describe, expect, test } from 'vitest';
import {
  combine,
  fit,
  resume,
  simulateMixture,
  type MixtureOptions,
  type Posterior,
  type Run,
} from '../../src/index.js';

const { y, group } = simulateMixture({ rows: 300, columns: 2, components: 3, separation: 3 });
const input = { y, group };
const short = { chains: 2, warmup: 40, draws: 30 };
/** Comparing thousands of typed arrays entry by entry is slow, so the parameter draws are hashed. */
function digest(value: unknown, hash = createHash('sha256')) {
  if (ArrayBuffer.isView(value)) hash.update(value as Uint8Array);
  else if (typeof value === 'object') for (const part of Object.values(value!)) digest(part, hash);
  else hash.update(String(value));
  return hash;
}
const outcome = ({ run }: { run: Run }) =>
  run.chains.map(({ id, trace, draws, stride }) => ({ id, trace, stride, draws: digest(draws).digest('hex') }));

describe.each([
  { prior: { type: 'hdp' } },
  { prior: { type: 'nrmi-py', rootUpdate: 'metropolis' } },
  { prior: { type: 'hmfm' }, thin: 2 },
  { prior: { type: 'hpy' }, sampler: 'marginal' },
] as MixtureOptions[])('%j', (model) => {
  const options = { ...short, ...model };

  test('a run resumed from any checkpoint is the unbroken run', async () => {
    const checkpoints: Run[] = [];
    const whole = await fit(input, {
      ...options,
      checkpointSeconds: 0,
      onCheckpoint: (run) => [0, 3, 39, 55].includes(run.chains[0].sweeps) && checkpoints.push(structuredClone(run)),
    });
    expect(outcome(await fit(input, options))).toEqual(outcome(whole));
    expect(checkpoints).toHaveLength(4);
    for (const checkpoint of checkpoints) expect(outcome(await resume(checkpoint))).toEqual(outcome(whole));
  });

  test('chains that ran apart combine into the one run', async () => {
    const jobs = [await fit(input, { ...options, chainId: 2 }), await fit(input, { ...options, chainId: 1 })];
    const [combined, whole] = [combine(jobs.map((job) => job.run)), await fit(input, options)];
    expect(outcome(combined)).toEqual(outcome(whole));
    expect(combined.run.spec).toEqual(whole.run.spec);
  });
});

test('an extended run thins its stored draws as a longer run would, and leaves the first result alone', async () => {
  const options = { ...short, chains: 1, drawMegabytes: 1 };
  const first = await fit(input, { ...options, draws: 100 });
  const before = outcome(first);
  const extended = await resume(first.run, { draws: 600 });
  expect(extended.run.chains[0].stride).toBeGreaterThan(1);
  expect(outcome(extended)).toEqual(outcome(await fit(input, { ...options, draws: 600 })));
  expect(outcome(first)).toEqual(before);
  expect(outcome(await resume(first.run, { draws: 600 }))).toEqual(outcome(extended));
  await expect(resume(first.run, { draws: 99 })).rejects.toThrow(/at least 100/);
});

test('the filled-in spec reruns the fit, and another seed does not', async () => {
  const first = await fit(input, short);
  const spec = JSON.parse(JSON.stringify(first.summary().spec));
  expect(outcome(await fit(input, spec))).toEqual(outcome(first));
  expect(outcome(await fit(input, { ...spec, seed: 2 }))).not.toEqual(outcome(first));
});

test('an abort returns the draws so far, and progress offers results on the way', async () => {
  const controller = new AbortController();
  const seen: Posterior[] = [];
  const posterior = await fit(input, {
    ...short,
    draws: 1e6,
    signal: controller.signal,
    async onProgress(progress) {
      seen.push(await progress.result());
      if (progress.draws > 0) controller.abort();
    },
  });
  expect(seen[0].summary().draws).toBe(2);
  expect(seen[0].partition().labels).toHaveLength(300);
  expect(posterior.summary().draws).toBe(seen.at(-1)!.summary().draws);
  expect(posterior.summary().warnings.join()).toMatch(/stopped/);
});

test('combine names what does not fit together', async () => {
  const job = async (options: MixtureOptions, data = input) =>
    (await fit(data, { ...short, chainId: 2, ...options })).run;
  const first = await job({ chainId: 1 });
  const other = { y, group: { ...group, levels: ['a', 'b', 'c', 'd'] } };
  const unfinished = (await fit(input, { ...short, chainId: 2, signal: AbortSignal.abort() })).run;
  const refused = (second: Run) => () => combine([first, second], ['A', 'B']);
  expect(refused(first)).toThrow(/B: it holds chain 1, and so does A/);
  expect(refused(await job({ seed: 2 }))).toThrow(/option seed differs/);
  expect(refused(await job({}, other))).toThrow(/data differ/);
  expect(refused(unfinished)).toThrow(/0 of 30 draws/);
  expect(combine([first]).warnings().join()).toMatch(/not among those combined: 2/);
});

test.each([
  [{ chains: 0 }, /chains must be a whole number from 1 to 256, but it is 0/],
  [{ chainId: 5 }, /from 1 to 4/],
  [{ backend: 'tpu' }, /backend must be one of "auto", "gpu", "cpu", "reference", but it is "tpu"/],
  [{ drawz: 5 }, /no option "drawz".*draws/],
  [{ prior: { type: 'crp' } }, /prior.type must be one of "hdp"/],
  [{ prior: { type: 'hdp', concentration: { shape: -1, rate: 1 } } }, /prior.concentration.shape must be a number/],
  [{ start: { clusters: NaN } }, /start.clusters must be a whole number.*NaN/],
])('a bad option is named with its range: %j', async (options, message) => {
  await expect(fit(input, options as MixtureOptions)).rejects.toThrow(message);
});
