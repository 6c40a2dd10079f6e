// Turns the WGSL and AssemblyScript sources into TypeScript modules in src/generated, so that the library
// needs no file or network access at run time.
import { existsSync, mkdirSync, readdirSync, readFileSync, renameSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';

const OUT = 'src/generated';
const filesBelow = (folder) => readdirSync(folder, { recursive: true }).sort();

function write(name, text) {
  const temporary = join(OUT, `.${name}.${process.pid}`);
  writeFileSync(temporary, text);
  renameSync(temporary, join(OUT, name));
}

function embedShaders() {
  const names = filesBelow('shaders').filter((name) => name.endsWith('.wgsl'));
  const entries = names.map((name) => [
    name.slice(0, -5).replaceAll('\\', '/'),
    readFileSync(join('shaders', name), 'utf8'),
  ]);
  write('shaders.ts', `export const shaders = ${JSON.stringify(Object.fromEntries(entries), null, 2)};\n`);
}

/** Each `assembly/NAME.entry.ts` becomes `NAME-wasm.ts`, in two builds: shared memory needs cross-origin isolation. */
async function compileAssembly() {
  const sources = filesBelow('src')
    .filter((name) => /assembly[\\/].*\.ts$/.test(name))
    .map((name) => join('src', name));
  const newest = Math.max(...[...sources, 'scripts/generate.mjs'].map((path) => statSync(path).mtimeMs));
  const only = process.argv[2];
  for (const entry of sources.filter((path) => path.endsWith('.entry.ts'))) {
    const name = /([\w-]+)\.entry\.ts$/.exec(entry)[1];
    const target = `${name}-wasm.ts`;
    if (only && only !== name) continue;
    if (existsSync(join(OUT, target)) && statSync(join(OUT, target)).mtimeMs > newest) continue;
    const shared = await compile(entry, ['--enable', 'threads', '--sharedMemory']);
    const plain = await compile(entry, []);
    write(target, `export const shared: string = '${shared}';\nexport const plain: string = '${plain}';\n`);
  }
}

async function compile(entry, flags) {
  const asc = await import('assemblyscript/asc');
  const common = '-O3 --noAssert --runtime stub --use abort= --enable simd --importMemory --maximumMemory 65536';
  let binary;
  const { error, stderr } = await asc.main([entry, '-o', 'out.wasm', ...common.split(' '), ...flags], {
    writeFile: (_, contents) => void (binary = contents),
  });
  if (error) throw new Error(`${entry} does not compile:\n${stderr}`);
  return Buffer.from(binary).toString('base64');
}

mkdirSync(OUT, { recursive: true });
embedShaders();
await compileAssembly();
