// The rates in docs/hints.md.
import { expect, it } from 'vitest';
import { CLEAN, FAULTY, hintsOfRuns } from '../hints/support.js';

it.each(Object.entries(CLEAN))('clean %s draw a hint in under one run in twenty', async (name, run) => {
  const alarms = (await hintsOfRuns(name, run, 100)).filter((hints) => hints.length);
  console.log(`${name}: a hint in ${alarms.length} of 100`, alarms);
  expect(alarms.length).toBeLessThan(5);
});

it.each(Object.entries(FAULTY))('most data that need %s are told so', async (flag, run) => {
  const found = (await hintsOfRuns(flag, run, 12)).filter((hints) => hints.join().includes(flag));
  console.log(`${flag}: named in ${found.length} of 12`);
  expect(found.length).toBeGreaterThan(6);
});
