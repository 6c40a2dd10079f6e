/** `npm run bench`: runs the chosen sections, prints their tables, and writes them as JSON, Markdown and plots. */
import { mkdirSync, writeFileSync } from 'node:fs';
import { availableParallelism, cpus, loadavg } from 'node:os';
import { join } from 'node:path';
import { Argument, Command } from 'commander';
import { listAdapters } from '../src/backends/webgpu/device.js';
import '../src/node/platform.js';
import { platform } from '../src/platform.js';
import { markdown, plotSvg } from './output.js';
import type { Backend, Table } from './section.js';
import { SECTIONS } from './sections.js';

const command: Command = new Command('npm run bench --')
  .addArgument(
    new Argument('[sections...]', 'what to run; the default is everything').choices(SECTIONS.map(({ name }) => name)),
  )
  .option('--adapter <name>', "part of a WebGPU adapter's name; the default is the best one")
  .option('--quick', 'small sizes, only to show that it runs')
  .option('--out <folder>', 'where to write the results', 'bench/results')
  .addHelpText(
    'after',
    `\nSections:\n${SECTIONS.map(({ name, description }) => `  ${name.padEnd(10)}${description}`).join('\n')}`,
  )
  .parse();
const { adapter: wanted = '', quick = false, out } = command.opts<{ adapter?: string; quick?: boolean; out: string }>();

const adapters = await listAdapters();
const adapter = adapters.find(({ name }) => name.toLowerCase().includes(wanted.toLowerCase())) ?? null;
if (wanted && !adapter)
  command.error(
    `No adapter has "${wanted}" in its name. Found: ${adapters.map(({ name }) => name).join(', ') || 'none'}.`,
  );

const backends: Backend[] = [
  { label: 'f64 reference', options: { backend: 'reference' }, software: false },
  { label: 'CPU', options: { backend: 'cpu' }, software: false },
];
if (adapter) {
  const { name, software } = adapter;
  const label = `WGSL on ${name}${software ? ' (software)' : ''}`;
  backends.push({ label, options: { backend: 'gpu', adapter: name }, software });
}

const machine = {
  processor: cpus()[0]?.model.trim(),
  cores: availableParallelism(),
  node: process.version,
  adapter,
  load: loadavg()[0],
};
const header =
  `${machine.processor}, ${machine.cores} cores, Node ${machine.node}, load ${machine.load.toFixed(1)} at the start. ` +
  (adapter ? `${backends[2].label}.` : `No WebGPU adapter, so the GPU is left out. ${platform.adapterAdvice}`) +
  (quick ? ' A quick run: its sizes are smaller than their labels say.' : '');
console.log(`${header}\n`);
mkdirSync(out, { recursive: true });

for (const { name, run } of SECTIONS) {
  if (command.args.length && !command.args.includes(name)) continue;
  let tables: Table[];
  try {
    tables = await run({ backends, quick, log: (message) => console.error(`${name}: ${message}`) });
  } catch (error) {
    // The other sections still have figures to give.
    console.error(`${name} failed:`, error);
    process.exitCode = 1;
    continue;
  }
  const text = tables.map(markdown).join('\n');
  console.log(text);
  writeFileSync(join(out, `${name}.md`), `${header}\n\n${text}`);
  writeFileSync(join(out, `${name}.json`), JSON.stringify({ date: new Date(), machine, quick, tables }, null, 2));
  const plots = tables.map(plotSvg).filter((svg) => svg !== null);
  plots.forEach((svg, i) => writeFileSync(join(out, `${name}-${i + 1}.svg`), svg));
}
console.error(`The results are in ${out}.`);
