import { mkdtempSync, readdirSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { afterAll, afterEach, expect, it, vi } from 'vitest';
import { Shelf } from '../../src/files/shelf.js';
import '../../src/node/platform.js';

const folder = mkdtempSync(join(tmpdir(), 'shelf-'));
afterEach(() => vi.unstubAllEnvs());
afterAll(() => rmSync(folder, { recursive: true }));

/** Keeps three pieces with room for one. Those that stayed in memory show the zeros that are then written over them. */
function keepAndSpoil(temporary: string): number[] {
  for (const name of ['TMPDIR', 'TEMP']) vi.stubEnv(name, temporary);
  const shelf = new Shelf(2);
  const pieces = [Uint8Array.of(1, 2), Uint8Array.of(3, 4), Uint8Array.of(5, 6)];
  const kept = pieces.map((piece) => shelf.keep(piece));
  for (const piece of pieces) piece[0] = 0;
  const all = new Uint8Array(6);
  kept.forEach((copy, i) => copy(all.subarray(2 * i)));
  shelf.close();
  return [...all];
}

it('moves what it has no room for to a file, and leaves none behind', () => {
  expect(keepAndSpoil(folder)).toEqual([0, 2, 3, 4, 5, 6]);
  expect(readdirSync(folder)).toEqual([]);
});

it('keeps all in memory if the disk refuses', () =>
  expect(keepAndSpoil(join(folder, 'absent'))).toEqual([0, 2, 0, 4, 0, 6]));
