// The packed files, beside links to the declared dependencies alone. test/long/install.test.ts installs for real.
import { cpSync, mkdirSync, readFileSync, symlinkSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { beforeAll, describe } from 'vitest';
import { ROOT, workspace } from '../cli/support.js';
import { checkInstalled } from './checks.js';

describe.skipIf(process.platform === 'win32')('the packed package', () => {
  const space = workspace();
  const { path, exec } = space;
  const manifest = JSON.parse(readFileSync(join(ROOT, 'package.json'), 'utf8'));

  beforeAll(async () => {
    // Packing in place would rebuild dist under the other tests.
    for (const name of manifest.files) cpSync(join(ROOT, name), path('source', name), { recursive: true });
    writeFileSync(path('source', 'package.json'), JSON.stringify({ ...manifest, scripts: {} }));
    const { stdout } = await exec('npm', ['pack', '--silent', './source']);
    mkdirSync(path('node_modules/stickbreak'), { recursive: true });
    await exec('tar', ['-xzf', stdout.trim(), '-C', 'node_modules/stickbreak', '--strip-components', '1']);
    for (const name of Object.keys(manifest.dependencies)) {
      mkdirSync(dirname(path('node_modules', name)), { recursive: true });
      symlinkSync(join(ROOT, 'node_modules', name), path('node_modules', name));
    }
  });

  checkInstalled(space, [path('node_modules/stickbreak', manifest.bin.stickbreak)]);
});
