// Checks that resumed and combined runs equal an unbroken one, which the quick and the long tests share.
import { createHash } from 'node:crypto';
import { describe, expect, test } from 'vitest';
import {
  combine,
  fit,
  resume,
  simulateMixture,
  type MixtureInput,
  type MixtureOptions,
  type Run,
} from '../../src/index.js';

const { y, group } = simulateMixture({ rows: 300, columns: 2, components: 3, separation: 3 });
export const input = { y, group };
export const counts = { y: Object.values(y)[0].map((value) => Math.floor(Math.exp(value / 3))), group };
/** Limits that leave some rows with both cells censored, whose values a chain must carry. */
export const carried: MixtureOptions = { limits: [-1, 2], splitMerge: 0.5 };
export const short = { chains: 2, warmup: 40, draws: 30 };
/** Comparing thousands of typed arrays entry by entry is slow, so the parameter draws are hashed. */
function digest(value: unknown, hash = createHash('sha256')) {
  if (ArrayBuffer.isView(value)) hash.update(value as Uint8Array);
  else if (typeof value === 'object') for (const part of Object.values(value!)) digest(part, hash);
  else hash.update(String(value));
  return hash;
}
export const outcome = ({ run }: { run: Run }) =>
  run.chains.map(({ id, trace, draws, stride }) => ({ id, trace, stride, draws: digest(draws).digest('hex') }));

export function testRepeatable(models: MixtureOptions[], data: MixtureInput = input) {
  describe.each(models)('%j', (model) => {
    const options = { ...short, ...model };

    test('a run resumed from any checkpoint is the unbroken run', async () => {
      const checkpoints: Run[] = [];
      const whole = await fit(data, {
        ...options,
        checkpointSeconds: 0,
        onCheckpoint: (run) => [0, 3, 39, 55].includes(run.chains[0].sweeps) && checkpoints.push(structuredClone(run)),
      });
      expect(outcome(await fit(data, options))).toEqual(outcome(whole));
      expect(checkpoints).toHaveLength(4);
      for (const checkpoint of checkpoints) expect(outcome(await resume(checkpoint))).toEqual(outcome(whole));
    });

    test('chains that ran apart combine into the one run', async () => {
      const jobs = [await fit(data, { ...options, chainId: 2 }), await fit(data, { ...options, chainId: 1 })];
      const [combined, whole] = [combine(jobs.map((job) => job.run)), await fit(data, options)];
      expect(outcome(combined)).toEqual(outcome(whole));
      expect(combined.run.spec).toEqual(whole.run.spec);
    });
  });
}
