/** Builds release 0.1 from the repository's history, so that it can be timed beside the present code in one run. */
import { existsSync, mkdirSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import type * as Library from '../src/node/index.js';
import { benchFile, output, succeeds } from './peers.js';
import type { Rows } from './sweeps.js';

const COMMIT = '7254d0c';

/** Null in a copy without that commit. */
export async function firstRelease(): Promise<typeof Library | null> {
  const [root, folder] = [benchFile('..'), benchFile(`../runs/release-${COMMIT}`)];
  const entry = join(folder, 'dist/node.js');
  if (!existsSync(entry)) {
    if (!succeeds('git', ['-C', root, 'cat-file', '-e', COMMIT])) return null;
    mkdirSync(folder, { recursive: true });
    output('git', ['archive', '--output', join(folder, 'source.tar'), COMMIT], root);
    output('tar', ['-xf', 'source.tar'], folder);
    if (!existsSync(join(folder, 'node_modules')))
      symlinkSync(join(root, 'node_modules'), join(folder, 'node_modules'), 'junction');
    for (const script of ['generate', 'bundle']) output(process.execPath, [`scripts/${script}.mjs`], folder);
  }
  return (await import(pathToFileURL(entry).href)) as typeof Library;
}

/** The present code as it ships, like the release's. The loader of this benchmark makes every closure dearer. */
export const presentBuild = async (): Promise<typeof Library> =>
  (await import(pathToFileURL(benchFile('../dist/node.js')).href)) as typeof Library;

/** The prior and the kernel that the release gives these rows by default. */
export async function releasedModel(
  release: typeof Library,
  { y, group }: Rows,
  options?: Library.MixtureOptions,
): Promise<Library.MixtureOptions> {
  const quickest = { chains: 1, warmup: 0, draws: 1, start: { search: false }, backend: 'cpu' } as const;
  const { prior, kernel } = (await release.fit({ y, group }, { ...quickest, ...options })).run.spec;
  return { prior, kernel };
}
