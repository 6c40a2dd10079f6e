/** `npm run reproduce`: runs the papers' experiments, and writes their tables and plots into docs/validation.md. */
import { existsSync, mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { Argument, Command } from 'commander';
import { figureSvg } from 'stickbreak';
import type { Experiment, Section, Settings } from './experiment.js';
import { calibration } from './calibration.js';
import { colombi1 } from './colombi-1.js';
import { colombi2 } from './colombi-2.js';
import { colombiHdp } from './colombi-hdp.js';
import { colombiSplit } from './colombi-split.js';
import { dilemmas } from './dilemmas.js';
import { lijoi } from './lijoi.js';
import { shotPut } from './shot-put.js';

const EXPERIMENTS: Record<string, Experiment<unknown>> = {
  lijoi,
  dilemmas,
  'colombi-1': colombi1,
  'colombi-split': colombiSplit,
  'colombi-2': colombi2,
  'colombi-hdp': colombiHdp,
  'shot-put': shotPut,
  calibration,
};

const KEPT = new URL('../runs/validation/', import.meta.url);
const DOCS = new URL('../docs/', import.meta.url);

/** Replaces what lies between the experiment's two markers, and leaves the discussion around them. */
async function publish(name: string, { blocks, figures }: Section): Promise<void> {
  mkdirSync(new URL('validation/', DOCS), { recursive: true });
  for (const figure of figures) writeFileSync(new URL(`validation/${figure.id}.svg`, DOCS), await figureSvg(figure));
  const images = figures.map(({ id, title }) => `![${title}](validation/${id}.svg)`);
  const page = new URL('validation.md', DOCS);
  const text = readFileSync(page, 'utf8');
  const markers = [`<!-- ${name} -->`, `<!-- /${name} -->`];
  const [from, to] = markers.map((marker) => text.indexOf(marker));
  if (from < 0 || to < from) throw new Error(`docs/validation.md needs the lines ${markers.join(' and ')}.`);
  writeFileSync(page, text.slice(0, from) + [markers[0], ...blocks, ...images, text.slice(to)].join('\n\n'));
}

async function reproduce(name: string, settings: Settings & { again: boolean }): Promise<void> {
  const kept = new URL(`${name}${settings.full ? '-full' : ''}.json`, KEPT);
  if (existsSync(kept) && !settings.again) {
    console.log(`${name}: using the kept result; --again runs it anew.`);
  } else if (name === 'shot-put' && !settings.shotPut) {
    console.log(`${name}: not run, since it needs --shot-put FILE.`);
    return;
  } else {
    console.log(`${name}: running.`);
    const start = performance.now();
    const result = await EXPERIMENTS[name].run(settings);
    mkdirSync(KEPT, { recursive: true });
    writeFileSync(kept, JSON.stringify(result));
    console.log(`${name}: took ${Math.round((performance.now() - start) / 1000)} s.`);
  }
  const section = EXPERIMENTS[name].present(JSON.parse(readFileSync(kept, 'utf8')));
  console.log(`\n${section.blocks.join('\n\n')}\n`);
  await publish(name, section);
}

const program = new Command('npm run reproduce --')
  .addArgument(new Argument('[experiments...]', 'the default is all').choices(Object.keys(EXPERIMENTS)))
  .option('--shot-put <file>', 'the shot put data, with the columns athlete, season, result and gender')
  .option('--adapter <name>', 'the GPU adapter for the calibration')
  .option('--full', "use the papers' chain lengths, which takes hours", false)
  .option('--again', 'ignore the results kept in runs/validation', false)
  .parse();
const settings = program.opts<Settings & { again: boolean }>();
const names = program.args.length ? program.args : Object.keys(EXPERIMENTS);
if (settings.shotPut && !existsSync(settings.shotPut)) program.error(`There is no file ${settings.shotPut}.`);
for (const name of names) await reproduce(name, settings);
