/** `stickbreak regress`. */
import { type Command, InvalidArgumentError } from 'commander';
import { regress } from '../analyses/regress/analysis.js';
import { outcomeTable } from '../analyses/regress/predict.js';
import { readRegressInput, readRegressRows, type RegressColumns } from '../analyses/regress/read.js';
import type { RegressionPosterior } from '../analyses/regress/result.js';
import { regressSchema, type RegressSpecOptions } from '../analyses/regress/spec.js';
import { InputError } from '../errors.js';
import { parseOptions } from '../spec/parse.js';
import { addFileFlags, addRunFlags, type FileFlags, list, readSpec, runAnalysis, type RunFlags } from './analysis.js';
import { findData, readSettings } from './data.js';
import { PRIORS } from './fit.js';
import { withPriorType } from './input.js';
import { addPredictor, adviseOnColumns, openNewData, type PredictFlags, type Predictor } from './predict.js';

type RegressFlags = RunFlags & FileFlags & RegressColumns & { model?: string; prior?: string; log?: boolean };

async function run(paths: string[], flags: RegressFlags): Promise<void> {
  const { model, log, prior, group } = flags;
  if (!flags.y || !flags.covariates?.length)
    throw new InputError('Name the outcome with --y, and what it may depend on with --covariates.');
  const spec = await readSpec(flags, { model, log, categorical: flags.categorical }, { prior });
  const options = withPriorType(spec, group !== undefined) as RegressSpecOptions;
  // A bad option should not have to wait for a long file.
  parseOptions(regressSchema, options);
  const data = await findData(paths);
  const settings = { columns: { group }, files: readSettings(data, flags) };
  await runAnalysis(flags, { sources: data.paths, settings }, async (controls, addWarnings) => {
    addWarnings(data.warnings);
    const [source, file] = data.open(flags);
    const read = await readRegressInput(source, { ...flags, categorical: options.categorical }, file);
    addWarnings(read.warnings);
    return regress(read.input, {
      ...options,
      ...(options.categorical && { categorical: read.categorical }),
      ...controls,
    });
  });
}

function times(text: string, earlier: number[] = []): number[] {
  const values = list(text).map(Number);
  if (!values.length || !values.every(Number.isFinite))
    throw new InvalidArgumentError('It must list numbers, as in 52,104.');
  return [...new Set([...earlier, ...values])];
}

const predict: Predictor<RegressionPosterior, PredictFlags> = async (result, paths, flags, settings) => {
  const foreign = (['exposure', 'unit', 'covariates'] as const).find((name) => flags[name] !== undefined);
  if (foreign) throw new InputError(`A regress run reads the covariates of its fit, so --${foreign} does not apply.`);
  if (flags.bands && !flags.times) throw new InputError('--bands needs --times.');
  const { newGroup, draws, id } = flags;
  const fitted = (settings.columns ?? {}) as PredictFlags;
  const group = newGroup ? undefined : (flags.group ?? fitted.group) || undefined;
  const { source, file, warnings } = await openNewData(paths, flags, settings, group);
  const read = await readRegressRows(source, result.run.data, { group, id: id || undefined }, file).catch(
    adviseOnColumns([
      group,
      'Name the groups with --group, or pass --new-group, or --group "" for all groups together.',
    ]),
  );
  const prediction = result.predict(read.rows, { times: flags.times, draws, newGroup });
  return {
    table: outcomeTable(prediction, flags.bands),
    warnings: [...warnings, ...read.warnings, ...prediction.warnings],
  };
};

export function addRegressCommand(program: Command): void {
  const command = program
    .command('regress')
    .summary('estimate the distribution of an outcome or a survival time, given covariates')
    .description('Fit a mixture of regressions, and write effects, curves and a report into a folder.')
    .argument('<data...>', 'a table with a row per case; several files or a folder; - is standard input')
    .optionsGroup('Columns:')
    .option('--y <column>', 'the outcome; cells such as <0.5 and >10 are censored')
    .option('--covariates <columns>', 'numbers or labels: a,b or the range a:d or all but -e,-f', list)
    .option('--categorical <columns>', 'treat these covariates as labels, even if they are numbers', list)
    .option('--event <column>', 'makes the outcome a time: 1 is an event, 0 a censored time')
    .option('--upper <column>', 'the outcome lies between --y and this; an empty end is open')
    .option('--group <column>', 'groups, which share the regressions in their own proportions')
    .optionsGroup('Model:')
    .option('--model <type>', 'ddp (default), or ppmx for weights that depend on the covariates')
    .option('--log', "model the outcome's logarithm (default with --event); results are in the data's units")
    .option('--no-log', 'model times as they are')
    .option('--prior <type>', PRIORS);
  addFileFlags(addRunFlags(command))
    .addHelpText(
      'after',
      `
Examples:
  stickbreak regress trial.csv --y months --event died --covariates arm,age --out trial
  stickbreak predict trial patients.csv --times 12,36
  stickbreak regress penguins.csv --y body_mass_g --covariates flipper_length_mm,sex --model ppmx`,
    )
    .action(run);
  addPredictor(program, 'regress', predict)
    .option('--times <numbers>', 'add the probability of surviving beyond each, as survival_T', times)
    .option('--bands', "add those probabilities' 95% intervals");
}
