import { join } from 'node:path';
import { expect, it } from 'vitest';
import { ROOT, workspace } from '../cli/support.js';

const { run, refuse, text } = workspace();
const GENES = join(ROOT, 'examples/genes.csv');

it('writes the differences of the chosen samples, against the first of them', async () => {
  const choice = ['--id', 'gene', '--samples', 'treated1:treated3,control1,control2', '--conditions', 't,t,t,c,c'];
  const lengths = ['--chains', '1', '--warmup', '50', '--draws', '50', '--threads', '1'];
  const { stdout } = await run([
    'abundance',
    GENES,
    ...choice,
    ...lengths,
    '--fdr',
    '0.1',
    '--no-report',
    '--out',
    'run',
  ]);
  const [header, ...lines] = text('run', 'differences.csv').trim().split(/\r?\n/);
  expect(header).toBe('id,condition,probability,log2Fold,lower,upper,called');
  expect(lines).toHaveLength(1000);
  expect(lines[0]).toMatch(/^g1,c,/);
  const called = lines.filter((line) => line.endsWith(',1')).length;
  expect(stdout).toContain(`"c" against "t": ${called} of 1,000 sequences called at a false discovery rate of 10%`);
  expect(JSON.parse(text('run', 'summary.json')).comparisons).toMatchObject([{ condition: 'c', called }]);
});

it('asks for --id if a column is left over', () =>
  refuse(['abundance', GENES, '--conditions', 'a,a,a,b,b,b'], /If "gene" holds the sequences' names, give it as --id/));
