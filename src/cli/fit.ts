/** `stickbreak fit`. */
import type { Command } from 'commander';
import { fit } from '../analyses/index.js';
import { checkNestedOptions } from '../analyses/mixture/analysis.js';
import { type ColumnChoices, readMixtureInput } from '../analyses/mixture/read.js';
import { type MixtureOptions, mixtureSchema } from '../analyses/mixture/spec.js';
import { InputError } from '../errors.js';
import { parseOptions } from '../spec/parse.js';
import { runAnalysis } from './analysis.js';
import { addFamilyFlags, addScaleFlags, kernelHelp, type ScaleFlags, scaleOptions } from './columns.js';
import { addFileFlags, addRunFlags, type FileFlags, list, type RunFlags } from './flags.js';
import { openFile, readSpec } from './input.js';

type FitFlags = RunFlags &
  ScaleFlags &
  FileFlags &
  ColumnChoices &
  Partial<Record<'prior' | 'kernel' | 'sampler', string>> & { effects?: boolean };

export const PRIORS = 'hdp, nrmi-py, hpy or hmfm for groups; dp, py, ngg or mfm for one sample';

async function run(path: string, flags: FitFlags): Promise<void> {
  const { prior, kernel, sampler, effects, group, exposure, unit, covariates, id } = flags;
  const options = (await readSpec(
    flags,
    { sampler, effects, ...scaleOptions(flags) },
    { prior, kernel },
  )) as MixtureOptions;
  // A bad option should not have to wait for a long file.
  parseOptions(mixtureSchema, options);
  if (flags.within?.length === 0) throw new InputError('--within names no column.');
  if (flags.within) checkNestedOptions(options);
  const settings = { columns: { group, exposure, unit, covariates, id } };
  await runAnalysis(flags, { sources: [path], settings }, async (controls, addWarnings) => {
    const [source, file] = openFile(path, flags);
    const { input, kernel, warnings } = await readMixtureInput(source, flags, { ...file, kernel: options.kernel });
    addWarnings(warnings);
    return fit(input, { ...options, kernel, ...controls });
  });
}

export function addFitCommand(program: Command): void {
  const command = program
    .command('fit')
    .summary('fit a mixture model to a table')
    .description('Fit a Bayesian nonparametric mixture, and write its clusters, densities and report into a folder.')
    .argument('<data>', 'CSV or other delimited text, xlsx, JSON, JSON Lines, Parquet or Arrow; - is standard input')
    .optionsGroup('Columns:')
    .option('--y <columns>', 'the columns to cluster, parted by commas (default: the only column)', list)
    .option('--group <column>', 'the groups, which share clusters in their own proportions')
    .option('--within <columns>', 'A[,B]: groups are nested in A, and those in B', list)
    .option('--id <column>', "the rows' names, added as the last column of per-row files")
    .option('--frequency <column>', 'how many identical observations each row stands for')
    .option('--weights <column>', 'survey weights, which are scaled to sum to the number of rows');
  addFamilyFlags(command)
    .option('--exposure <column>', 'multiplies the rates of the counts')
    .option('--unit <column>', 'repeated measures: cluster these units, each with several rows')
    .option('--covariates <columns>', 'repeated measures: regressors, with coefficients per group', list)
    .optionsGroup('Model:')
    .option('--prior <type>', PRIORS)
    .option('--kernel <type>', kernelHelp(true))
    .option('--effects', "each group has its own version of each cluster's mean")
    .option('--sampler <type>', 'blocked (default) or marginal');
  addFileFlags(addRunFlags(addScaleFlags(command), true))
    .addHelpText(
      'after',
      `
Examples:
  stickbreak fit penguins.csv --y bill_length_mm,flipper_length_mm --group island
  stickbreak fit stouffer-toby.csv --categorical A,B,C,D --group group --frequency frequency
  stickbreak fit flights.parquet --y delay --group origin --prior hmfm --out flights`,
    )
    .action(run);
}
