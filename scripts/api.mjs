// Writes docs/api.md from the exports of the Node entry and their comments. With --check, fails if the page differs.
import { readFileSync, writeFileSync } from 'node:fs';
import { posix } from 'node:path';
import { fileURLToPath } from 'node:url';
import ts from 'typescript';

const ROOT = fileURLToPath(new URL('..', import.meta.url)).replaceAll('\\', '/');
const PAGE = `${ROOT}docs/api.md`;

/** An export goes under the first heading whose pattern matches its file. */
const SECTIONS = [
  ['Fitting and reporting', /^src\/(analyses\/index|engine\/)/],
  ['Mixtures', /^src\/(analyses\/mixture|families|data)\//],
  ['Regimes', /^src\/analyses\/segment\//],
  ['Topics', /^src\/analyses\/topics\//],
  ['Species', /^src\/analyses\/species\//],
  ['Regression', /^src\/analyses\/regress\//],
  ['Differential abundance', /^src\/analyses\/abundance\//],
  ['Any result', /^src\/results\//],
  ['Priors', /^src\/priors\//],
  ['Files', /^src\/files\//],
  ['Run folders, in Node only', /^src\/node\//],
  ['Plots', /^src\/(plots\/|words)/],
  ['Simulation', /^src\/simulate\//],
  ['Devices, errors and limits', /./],
];

const config = ts.getParsedCommandLineOfConfigFile(`${ROOT}tsconfig.build.json`, {}, ts.sys);
const program = ts.createProgram([`${ROOT}src/node/index.ts`], config.options);
const checker = program.getTypeChecker();

const oneLine = (text) => text.replace(/\s+/g, ' ').trim();
const commentOf = (documented) => oneLine(ts.displayPartsToString(documented.getDocumentationComment(checker)));
const typeText = (node) => oneLine(node.getText().replace(/\/\*\*.*?\*\//gs, '')).replaceAll('Answers.', '');

/** As it is written in the source, where types keep their names. */
function signatureText({ parameters, type }) {
  const listed = parameters.map((parameter) => {
    const name = ts.isIdentifier(parameter.name) ? parameter.name.text : 'options';
    const optional = parameter.questionToken || parameter.initializer ? '?' : '';
    const own = parameter.type ? typeText(parameter.type) : checker.typeToString(checker.getTypeAtLocation(parameter));
    return `${parameter.dotDotDotToken ? '...' : ''}${name}${optional}: ${own}`;
  });
  return `(${listed.join(', ')})${type ? `: ${typeText(type)}` : ''}`;
}

const item = (code, ...notes) => `- ${[code, ...notes.filter(Boolean)].join(' — ')}`;

function methodLines(type, declaration) {
  const hidden = ts.ModifierFlags.Private | ts.ModifierFlags.Protected;
  return type
    .getProperties()
    .filter(({ valueDeclaration: own }) => own && ts.isMethodDeclaration(own) && !ts.isPrivateIdentifier(own.name))
    .filter(({ valueDeclaration: own }) => !(ts.getCombinedModifierFlags(own) & hidden))
    .filter(({ valueDeclaration: { parent } }) => parent === declaration || isListedWith(parent, declaration))
    .map((method) => `  ${item(`\`${method.name}${signatureText(method.valueDeclaration)}\``, commentOf(method))}`);
}

/** A base class that is not exported lends its methods to the class that extends it. */
const isListedWith = (base, { heritageClauses }) =>
  heritageClauses?.[0].types[0].expression.getText() === base.name.text && !exported.has(base.name.text);

function fieldsOf(type, declaration) {
  const isRecord = type.flags & (ts.TypeFlags.Object | ts.TypeFlags.Intersection) && !checker.isArrayLikeType(type);
  const fields = isRecord ? type.getProperties() : [];
  if (!fields.length) return `\`${typeText(declaration.type ?? declaration)}\``;
  const names = fields.map(({ name, flags }) => name + (flags & ts.SymbolFlags.Optional ? '?' : ''));
  // The compiler's order of an inferred type's fields changes with unrelated code.
  if (!ts.isInterfaceDeclaration(declaration)) names.sort();
  return `\`{ ${names.join(', ')} }\``;
}

/** Its lines, and its rank within a section: functions, classes, constants and then types. */
function describe(symbol, link) {
  const [declaration] = symbol.declarations;
  const comment = commentOf(symbol);
  if (symbol.flags & ts.SymbolFlags.Class) {
    const base = declaration.heritageClauses?.[0].types[0].expression.getText();
    const parent = exported.has(base) || base === 'Error' ? ` extends \`${base}\`` : '';
    const methods = methodLines(checker.getDeclaredTypeOfSymbol(symbol), declaration);
    return { rank: 1, lines: [item(`class ${link}${parent}`, comment), ...methods] };
  }
  if (!(symbol.flags & ts.SymbolFlags.Value)) {
    const fields = fieldsOf(checker.getDeclaredTypeOfSymbol(symbol), declaration);
    return { rank: 3, lines: [item(`type ${link} ${fields}`, comment)] };
  }
  const type = checker.getTypeOfSymbol(symbol);
  const [signature] = type.getCallSignatures();
  return signature
    ? { rank: 0, lines: [item(`${link}\`${signatureText(signature.declaration)}\``, commentOf(signature) || comment)] }
    : { rank: 2, lines: [item(`const ${link} ${fieldsOf(type, declaration)}`, comment)] };
}

const entry = checker.getSymbolAtLocation(program.getSourceFile(`${ROOT}src/node/index.ts`));
const exported = new Map(
  checker
    .getExportsOfModule(entry)
    .map((symbol) => [symbol.name, symbol.flags & ts.SymbolFlags.Alias ? checker.getAliasedSymbol(symbol) : symbol]),
);
const entries = [...exported].map(([name, symbol]) => {
  const file = posix.relative(ROOT, symbol.declarations[0].getSourceFile().fileName);
  const [section] = SECTIONS.find(([, pattern]) => pattern.test(file));
  return { name, section, ...describe(symbol, `[**${name}**](../${file})`) };
});
entries.sort((a, b) => a.rank - b.rank || a.name.localeCompare(b.name, 'en'));

const page = `# API reference

Everything that \`stickbreak\` exports. \`node scripts/api.mjs\` writes this page from the source, where each link leads to the
fields' types and comments. [Options](options.md) and [Results](results.md) explain them.

${SECTIONS.map(([title]) => `## ${title}\n\n${entries.flatMap(({ section, lines }) => (section === title ? lines : [])).join('\n')}\n`).join('\n')}`;

if (!process.argv.includes('--check')) writeFileSync(PAGE, page);
else if (readFileSync(PAGE, 'utf8') !== page) {
  console.error('docs/api.md is out of date. Run: node scripts/api.mjs');
  process.exitCode = 1;
}
