import { mkdtempSync, readdirSync, readFileSync, rmSync } from 'node:fs';
import { rename } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { expect, it, onTestFinished, vi } from 'vitest';
import { writeAtomically } from '../../src/node/disk.js';

// The setup file has already loaded disk.js, without this mock.
vi.hoisted(() => vi.resetModules());
vi.mock('node:fs/promises', { spy: true });

it('tries a denied rename again on Windows, and only there', async () => {
  const folder = mkdtempSync(join(tmpdir(), 'stickbreak-'));
  const platform = vi.spyOn(process, 'platform', 'get');
  onTestFinished(() => {
    platform.mockRestore();
    rmSync(folder, { recursive: true });
  });
  const deny = (code) => rename.mockRejectedValueOnce(Object.assign(new Error(code), { code, syscall: 'rename' }));
  platform.mockReturnValue('win32');
  ['EPERM', 'EBUSY'].forEach(deny);
  await writeAtomically(join(folder, 'a'), 'first');
  platform.mockReturnValue('linux');
  deny('EPERM');
  await expect(writeAtomically(join(folder, 'a'), 'second')).rejects.toThrow(/permission is denied/);
  expect([readdirSync(folder), readFileSync(join(folder, 'a'), 'utf8')]).toEqual([['a'], 'first']);
});
