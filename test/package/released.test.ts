// A release may add exports, commands, flags and choices, but never remove one.
import { readdirSync, readFileSync } from 'node:fs';
import { describe, expect, it } from 'vitest';
import { listCommands, listExports } from './surface.js';

const RELEASES = new URL('../fixtures/released/', import.meta.url);
const current = { exports: await listExports(), commands: await listCommands() };
const lost = (released, kept = []) => released.filter((line) => !kept.includes(line));

describe.each(readdirSync(RELEASES))('%s', (file) => {
  const { exports, commands } = JSON.parse(readFileSync(new URL(file, RELEASES), 'utf8'));

  it.each(Object.keys(exports))('the %s entry keeps its exports', (entry) => {
    expect(lost(exports[entry], current.exports[entry])).toEqual([]);
  });

  it.each(Object.keys(commands))('the command %s keeps its arguments, flags and choices', (name) => {
    expect(lost(commands[name], current.commands[name])).toEqual([]);
  });
});
