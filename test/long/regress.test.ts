// Every exact case of `regress` on three backends, and a planted curve that only `ppmx` can follow.
import { expect, test } from 'vitest';
import { regress } from '../../src/index.js';
import { range } from '../../src/math/arrays.js';
import { Rng } from '../../src/math/rng.js';
import { drawNormal } from '../../src/math/variates.js';
import { CASES, expectExact } from '../regress/exactness.js';
import { cpuBackends, gpuBackends } from '../support/backends.js';
import { outliers } from '../support/statistics.js';

for (const { name, options } of [...cpuBackends, ...gpuBackends.slice(0, 1)])
  test.each(Object.keys(CASES))(`${name}: %s`, (each) =>
    expectExact(each, options, options.backend === 'gpu' ? 3000 : 20_000),
  );

test.each([600, 30_000])('ppmx follows a bent line in %i rows', async (rows) => {
  const rng = new Rng('bent');
  const x = range(rows).map((row) => (row % 2 ? 2 : -2) + 0.6 * drawNormal(rng));
  const y = x.map((value) => Math.abs(value) + 0.3 * drawNormal(rng));
  const result = await regress({ y, covariates: { x } }, { model: 'ppmx', backend: 'cpu', warmup: 100, draws: 100 });
  const scores = [-3, -2, -1.5, 1.5, 2, 3].map((at) => {
    const { mean, sd } = result.estimate('mean', { covariates: { x: at } });
    expect(sd).toBeLessThan(2 / Math.sqrt(rows));
    return [at, (mean - Math.abs(at)) / sd];
  });
  expect(outliers(Object.fromEntries(scores))).toEqual({});
});
