// `stickbreak devices --check`, on a sound driver and on a faulty one.
import { Command } from 'commander';
import { describe, expect, test, vi } from 'vitest';
import { addDevicesCommand } from '../../src/cli/devices.js';
import { disguised, watchDevices } from '../backends/devices.js';
import { workspace } from '../cli/support.js';
import { gpuBackends } from '../support/backends.js';

const { run, refuse } = workspace();

describe.each(gpuBackends.slice(0, 1))('$name', ({ name }) => {
  test('passes, and is timed', async () => {
    const { checks } = JSON.parse((await run(['devices', '--check', '--adapter', name, '--json'])).stdout);
    expect(checks).toEqual([expect.objectContaining({ adapter: expect.stringContaining(name) })]);
    expect(checks[0].trials).toMatchObject([1, 8, 32].map((columns) => ({ columns, disagreement: null })));
    for (const { gpuSeconds, cpuSeconds } of checks[0].trials)
      expect(Math.min(gpuSeconds, cpuSeconds)).toBeGreaterThan(0);
    await refuse(['devices', '--check', '--adapter', 'voodoo'], /"voodoo" in its name/, 1);
  });

  test('fails if its driver is made faulty', async () => {
    const faulty = (code: string): string =>
      code.includes('var whiten: array') ? 'nonsense' : code.replaceAll('exp2(', 'exp2(1.2 * ');
    watchDevices(disguised('Faulty', faulty));
    const write = vi.spyOn(process.stdout, 'write').mockReturnValue(true);
    const program = new Command();
    addDevicesCommand(program);
    await program.parseAsync(['devices', '--check'], { from: 'user' });
    const [[printed], status] = [write.mock.calls[0], process.exitCode];
    vi.restoreAllMocks();
    process.exitCode = 0;
    expect(printed).toMatch(
      /Faulty FAILED the check[^]*1 column: differs in \d+ of \d+ labels[^]*Error: .*not compile/,
    );
    expect(status).toBe(1);
  });
});
