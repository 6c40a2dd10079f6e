/** `stickbreak segment`. */
import type { Command } from 'commander';
import { segment } from '../analyses/segment/analysis.js';
import { readSegmentInput, type SegmentColumns } from '../analyses/segment/read.js';
import { segmentSchema, type SegmentSpecOptions } from '../analyses/segment/spec.js';
import { parseOptions } from '../spec/parse.js';
import { addFileFlags, addRunFlags, type FileFlags, numeric, openFile, readSpec, runAnalysis } from './analysis.js';
import { addFamilyFlags, addScaleFlags, kernelHelp, type ScaleFlags, scaleOptions } from './columns.js';
import { list, type RunFlags } from './flags.js';

type SegmentFlags = RunFlags &
  ScaleFlags &
  FileFlags &
  SegmentColumns & { kernel?: string; truncation?: number; stickiness?: number; trend?: boolean; lags?: number };

async function run(path: string, flags: SegmentFlags): Promise<void> {
  const { sequence, exposure, weights, truncation, stickiness, trend, lags } = flags;
  const options = (await readSpec(
    flags,
    { truncation, stickiness, trend, lags, ...scaleOptions(flags) },
    { kernel: flags.kernel },
  )) as SegmentSpecOptions;
  // A bad option should not have to wait for a long file.
  parseOptions(segmentSchema, options);
  await runAnalysis(
    flags,
    { sources: [path], settings: { columns: { sequence, exposure, weights } } },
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
    .option('--sequence <column>', 'separate sequences, which share their states and transitions');
  addFamilyFlags(command)
    .option('--exposure <column>', 'multiplies the rates of the counts')
    .option('--weights <column>', "how often each step's values count, scaled to a mean of one")
    .optionsGroup('Model:')
    .option('--kernel <type>', kernelHelp(false))
    .option('--trend', 'give each state a slope in time, in the continuous columns')
    .option('--lags <n>', 'let the continuous columns depend on their last n values', numeric)
    .option('--truncation <n>', 'the most states (default: 20)', numeric)
    .option('--stickiness <share>', 'fix the extra weight on staying, from 0 to below 1 (default: learnt)', numeric);
  addFileFlags(addRunFlags(addScaleFlags(command)))
    .addHelpText(
      'after',
      `
Examples:
  stickbreak segment regimes.csv --y vibration,temperature --sequence machine
  stickbreak segment weekly.csv --counts cases --out cases
  stickbreak segment prices.csv --y price --log price --lags 1 --kernel student`,
    )
    .action(run);
}
