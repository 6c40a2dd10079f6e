/** `stickbreak query` writes what the library answers, and refuses what makes no sense. */
import { mkdtempSync, readFileSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { Command } from 'commander';
import { afterAll, beforeAll, expect, it, vi } from 'vitest';
import { addQueryCommand } from '../../src/cli/query.js';
import { fit, saveRun } from '../../src/node/index.js';
import { simulateMixture } from '../../src/simulate/index.js';

const scratch = mkdtempSync(join(tmpdir(), 'stickbreak-query-'));
const folder = join(scratch, 'run');
let posterior;

beforeAll(async () => {
  const data = simulateMixture({ rows: 60, columns: 3, components: 2, groups: 2 });
  posterior = await fit(data, { backend: 'reference', chains: 1, warmup: 50, draws: 20 });
  await saveRun(folder, posterior, { report: false });
  vi.spyOn(process.stdout, 'write').mockReturnValue(true);
});

afterAll(() => {
  vi.restoreAllMocks();
  rmSync(scratch, { recursive: true });
});

async function query(line, out = join(scratch, 'answer.csv')) {
  const program = new Command().exitOverride();
  addQueryCommand(program);
  await program.parseAsync(['query', folder, ...line.split(' '), '--out', out], { from: 'user' });
  const [header, ...lines] = readFileSync(out, 'utf8').trim().split('\n');
  return { header, column: (name) => lines.map((cells) => Number(cells.split(',')[header.split(',').indexOf(name)])) };
}

const close = (values) => Array.from(values, (value) => expect.closeTo(value, 6));

it("writes the library's answers", async () => {
  const means = ({ groups }) => close(groups.flatMap((band) => band.mean));
  const cases = {
    'density --columns y1 --given y2=0.5 --x=-1,1': posterior.density({
      columns: ['y1'],
      given: { y2: 0.5 },
      x: [-1, 1],
    })[0],
    'cdf --columns y3 --groups 2 --new-group --points 16': posterior.cdf({
      columns: ['y3'],
      groups: ['2', null],
      points: 16,
    })[0],
    'quantiles --columns y2 --probabilities 0.1,0.9': posterior.quantiles([0.1, 0.9], { columns: ['y2'] })[0],
    'pair --columns y1,y3 --points 8': posterior.pairDensity('y1', 'y3', { points: 8 }),
    'regression --columns y1,y2 --draws 5': posterior.regression('y1', 'y2', { draws: 5 }),
  };
  for (const [line, answer] of Object.entries(cases)) expect((await query(line)).column('mean')).toEqual(means(answer));

  const similarity = await query('similarity --rows 9,1-3');
  expect(similarity.header).toBe('row,row9,row1,row2,row3');
  expect(similarity.column('row1')).toEqual(close(posterior.similarity([8, 0, 1, 2]).matrix[1]));
  const { overall, groups } = posterior.clusterCounts(0.1);
  expect((await query('cluster-counts --share 0.1')).column('probability')).toEqual(
    close([overall, ...groups.map(({ law }) => law)].flatMap(Object.values)),
  );
});

it('refuses bad requests', async () => {
  await expect(query('pair --columns y1')).rejects.toThrow(/Name two columns/);
  await expect(query('similarity --level 0.9')).rejects.toThrow('similarity has no --level. It takes --rows, --draws.');
  await expect(query('similarity --rows 50-70')).rejects.toThrow(/from 1 to 60/);
  await expect(query('density --given y2=tall')).rejects.toThrow(/y2 must be a number/);
  await expect(query('density', join(folder, 'draws.csv'))).rejects.toThrow(/would write over/);
});
