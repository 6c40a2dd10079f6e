import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, it } from 'vitest';
import { simulateTrial } from '../../src/index.js';
import { ROOT, workspace } from '../cli/support.js';

const { path, text, run, refuse } = workspace();
const TRIAL = join(ROOT, 'examples/trial.csv');
const linesOf = (csv: string) => csv.trim().split(/\r?\n/);

it('ships the trial that the simulator gives', () => {
  const { arm, age, months, died } = simulateTrial();
  const rows = arm.map((own, row) => [own, age[row], months[row], died[row]].join());
  expect(linesOf(readFileSync(TRIAL, 'utf8'))).toEqual(['arm,age,months,died', ...rows]);
});

it("fits, keeps users' text as text, and predicts", async () => {
  writeFileSync(path('trial.csv'), readFileSync(TRIAL, 'utf8').replaceAll('surgery', '<img src=x>'));
  const columns = ['--y', 'months', '--event', 'died', '--covariates', 'arm:age'];
  await run([
    'regress',
    'trial.csv',
    ...columns,
    '--chains=1',
    '--warmup=30',
    '--draws=20',
    '--backend=cpu',
    '-o',
    'fit',
  ]);
  const effects = linesOf(text('fit', 'effects.csv'));
  expect(effects[0]).toBe('covariate,from,to,quantity,estimate,lower,upper,probability');
  expect(effects).toHaveLength(1 + 2 * 3);
  expect(text('fit', 'curves.csv')).not.toMatch(/,,|,\r?\n|NaN|Infinity/);
  expect(text('fit', 'report.html')).toContain('Kaplan-Meier');
  expect(text('fit', 'report.html')).not.toMatch(/<img src=x|NaN/);

  writeFileSync(path('new.csv'), 'name,age,arm\nAnn,50,drug\nBob,,drug\n');
  const { stdout, stderr } = await run(['predict', 'fit', 'new.csv', '--times', '12,36.5', '--id', 'name']);
  expect(linesOf(stdout)).toEqual([
    'row,mean,median,lower,upper,survival_12,survival_36.5,name',
    expect.stringMatching(/^1(,[\d.]+){6},Ann$/),
    '2,,,,,,,Bob',
  ]);
  expect(stderr).toMatch(/lacked a covariate.*line 3/);
});

it('refuses a column with two parts', () =>
  refuse(['regress', TRIAL, '--y', 'months', '--covariates', 'age,Months'], /"months" is named twice/));
