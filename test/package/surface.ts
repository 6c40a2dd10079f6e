// What users can reach, as lists of short lines: the exports of both entries, and the command line.
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { Command } from 'commander';
import ts from 'typescript';

const ROOT = fileURLToPath(new URL('../..', import.meta.url));
const ENTRIES = { browser: 'src/index.ts', node: 'src/node/index.ts' };

/** Reads only the project's own files, which is quick and is enough for names. */
function readSources() {
  const options = {
    module: ts.ModuleKind.ESNext,
    moduleResolution: ts.ModuleResolutionKind.Bundler,
    noLib: true,
    types: [],
  };
  const host = ts.createCompilerHost(options);
  host.fileExists = (path) => !path.includes('/node_modules/') && ts.sys.fileExists(path);
  return ts.createProgram(
    Object.values(ENTRIES).map((file) => join(ROOT, file)),
    options,
    host,
  );
}

const isPublic = ({ name, valueDeclaration }) =>
  !name.startsWith('#') &&
  !(
    valueDeclaration && ts.getCombinedModifierFlags(valueDeclaration) & ts.ModifierFlags.NonPublicAccessibilityModifier
  );

/** By entry, lines such as `function fit`, `type FitOptions` and `member Posterior.predict`. */
export async function listExports() {
  const program = readSources();
  const checker = program.getTypeChecker();
  const lists = {};
  for (const [entry, file] of Object.entries(ENTRIES)) {
    const lines = Object.entries(await import(join(ROOT, file))).map(([name, value]) => `${typeof value} ${name}`);
    const module = checker.getSymbolAtLocation(program.getSourceFile(join(ROOT, file)));
    for (const exported of checker.getExportsOfModule(module)) {
      const symbol = exported.flags & ts.SymbolFlags.Alias ? checker.getAliasedSymbol(exported) : exported;
      // An export that does not resolve has every flag, but no declaration.
      if (!symbol.declarations) continue;
      if (symbol.flags & ts.SymbolFlags.Type) lines.push(`type ${exported.name}`);
      if (!(symbol.flags & ts.SymbolFlags.Class)) continue;
      const members = checker.getDeclaredTypeOfSymbol(symbol).getProperties().filter(isPublic);
      lines.push(...members.map(({ name }) => `member ${exported.name}.${name}`));
    }
    lists[entry] = lines.sort();
  }
  return lists;
}

/** The program as the command builds it, caught just before it would read its arguments. */
async function catchProgram() {
  const { parseAsync } = Command.prototype;
  const caught = [];
  Command.prototype.parseAsync = async function () {
    caught.push(this);
  };
  try {
    await import('../../src/cli/main.js');
  } finally {
    Command.prototype.parseAsync = parseAsync;
  }
  return caught[0];
}

/** The spec's schema checks these, before any file is opened. Its refusal of a wrong value lists the right ones. */
const CHECKED_BY_SPEC = ['--prior', '--kernel', '--sampler', '--model', '--backend'];

async function choicesOf(command, { long, argChoices = [] }) {
  if (argChoices.length || !CHECKED_BY_SPEC.includes(long)) return argChoices;
  const files = command.registeredArguments.map(() => 'absent.csv');
  const refusal = await command.parseAsync([...files, long, '?'], { from: 'user' }).catch((error) => error);
  return [...String(refusal.message).matchAll(/"([\w-]+)"/g)].map(([, choice]) => choice);
}

async function describeCommand(command) {
  const positionals = command.registeredArguments;
  const lines = [`needs ${positionals.filter(({ required }) => required).length} arguments`];
  for (const [i, { variadic, argChoices = [] }] of positionals.entries()) {
    if (variadic) lines.push(`argument ${i + 1} repeats`);
    lines.push(...argChoices.map((choice) => `argument ${i + 1} = ${choice}`));
  }
  for (const option of command.options) {
    const { long, short, required } = option;
    lines.push(required ? `${long} <value>` : long);
    if (short) lines.push(`${short} is ${long}`);
    lines.push(...(await choicesOf(command, option)).map((choice) => `${long} = ${choice}`));
  }
  return lines.sort();
}

/** By command, lines such as `--out <value>`, `-o is --out` and `--loss = binder`. Call it once per process. */
export async function listCommands() {
  const program = await catchProgram();
  const lists = {};
  for (const command of [program, ...program.commands]) lists[command.name()] = await describeCommand(command);
  return lists;
}
