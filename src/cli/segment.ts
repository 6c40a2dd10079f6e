/** `stickbreak segment`. */
import type { Command } from 'commander';
import { segment } from '../analyses/segment/analysis.js';
import { readSegmentInput, type SegmentColumns } from '../analyses/segment/read.js';
import { segmentSchema, type SegmentSpecOptions } from '../analyses/segment/spec.js';
import { parseOptions } from '../spec/parse.js';
import { addFileFlags, addRunFlags, type FileFlags, numeric, openFile, readSpec, runAnalysis } from './analysis.js';
import { list, type RunFlags } from './flags.js';

type SegmentFlags = RunFlags &
  FileFlags &
  SegmentColumns & { kernel?: string; truncation?: number; stickiness?: number };

async function run(path: string, flags: SegmentFlags): Promise<void> {
  const { sequence, exposure, truncation, stickiness } = flags;
  const options = (await readSpec(flags, { truncation, stickiness }, { kernel: flags.kernel })) as SegmentSpecOptions;
  // A bad option should not have to wait for a long file.
  parseOptions(segmentSchema, options);
  await runAnalysis(
    flags,
    { sources: [path], settings: { columns: { sequence, exposure } } },
    async (controls, addWarnings) => {
      const [source, file] = openFile(path, flags);
      const { input, kernel, warnings } = await readSegmentInput(source, flags, { ...file, kernel: options.kernel });
      addWarnings(warnings);
      return segment(input, { ...options, kernel, ...controls });
    },
  );
}

export function addSegmentCommand(program: Command): void {
  const command = program
    .command('segment')
    .summary('find the regimes of a time series, and their number')
    .description('Fit a sticky HDP-HMM, and write states, change points, forecasts and a report into a folder.')
    .argument('<data>', 'a table with a row per time step, in time order; - is standard input')
    .optionsGroup('Columns:')
    .option('--y <columns>', 'the observed columns, parted by commas (default: the only column)', list)
    .option('--sequence <column>', 'separate sequences, which share their states and transitions')
    .option('--normal <columns>', 'model these as normal (the default for numbers)', list)
    .option('--counts <columns>', 'model these as Poisson counts', list)
    .option('--categorical <columns>', 'treat these as categories, even if they are numbers', list)
    .option('--exposure <column>', 'multiplies the rates of the counts')
    .optionsGroup('Model:')
    .option('--kernel <type>', 'normal, poisson, categorical or mixed (default: by the columns)')
    .option('--truncation <n>', 'the most states (default: 20)', numeric)
    .option('--stickiness <share>', 'fix the extra weight on staying, from 0 to below 1 (default: learnt)', numeric);
  addFileFlags(addRunFlags(command))
    .addHelpText(
      'after',
      `
Examples:
  stickbreak segment regimes.csv --y vibration,temperature --sequence machine
  stickbreak segment weekly.csv --counts cases --out cases`,
    )
    .action(run);
}
