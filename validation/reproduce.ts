/** `npm run reproduce`: runs the papers' experiments and the cytometry study, and writes their tables and plots into docs/validation.md. */
import { existsSync, mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { Argument, Command } from 'commander';
import { figureSvg } from 'stickbreak';
import type { Experiment, Section, Settings } from './experiment.js';
import { abundanceExperiment } from './abundance.js';
import { calibration } from './calibration.js';
import { colombi1 } from './colombi-1.js';
import { colombi2 } from './colombi-2.js';
import { colombiHdp } from './colombi-hdp.js';
import { colombiSplit } from './colombi-split.js';
import { convergence } from './convergence.js';
import { crossing } from './crossing.js';
import { cytometry } from './cytometry.js';
import { dilemmas } from './dilemmas.js';
import { lijoi } from './lijoi.js';
import { regression } from './regress.js';
import { shotPut } from './shot-put.js';
import { stopping } from './stopping.js';

const EXPERIMENTS: Record<string, Experiment<unknown>> = {
  lijoi,
  dilemmas,
  'colombi-1': colombi1,
  'colombi-split': colombiSplit,
  'colombi-2': colombi2,
  'colombi-hdp': colombiHdp,
  'shot-put': shotPut,
  calibration,
  stopping,
  convergence,
  cytometry,
  regress: regression,
  crossing,
  abundance: abundanceExperiment,
};

/** The experiments whose data are not shipped, and the settings that say where those are. */
const DATA: Record<string, 'shotPut' | 'cytometry' | 'convergence' | 'regress'> = {
  'shot-put': 'shotPut',
  cytometry: 'cytometry',
  convergence: 'convergence',
  regress: 'regress',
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

async function reproduce(name: string, settings: Settings): Promise<void> {
  const kept = new URL(`${name}${settings.full ? '-full' : ''}.json`, KEPT);
  if (existsSync(kept) && !settings.again) {
    console.log(`${name}: using the kept result; --again runs it anew.`);
  } else if (DATA[name] && !settings[DATA[name]]) {
    console.log(`${name}: not run, since it needs --${name} to say where its data are.`);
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
  .option('--cytometry <folder>', 'the folder with the three cytometry files')
  .option('--convergence <folder>', 'the folder with cpp.csv and crabs.csv')
  .option('--regress <folder>', 'the folder with tongue.csv, gbsg2.csv and bear.csv')
  .option('--counts <folder>', 'for abundance: the folder with seqc_rat_counts.csv and ercc_truth.csv')
  .option('--adapter <name>', 'the GPU adapter for the calibration')
  .option('--full', "use the papers' chain lengths, which takes hours", false)
  .option('--again', 'ignore the results kept in runs/validation', false)
  .parse();
const settings = program.opts<Settings>();
const names = program.args.length ? program.args : Object.keys(EXPERIMENTS);
for (const path of Object.values(DATA).map((setting) => settings[setting]))
  if (path && !existsSync(path)) program.error(`There is nothing at ${path}.`);
for (const name of names) await reproduce(name, settings);
