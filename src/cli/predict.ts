/** `stickbreak predict`, for any kind of run that has a predictor. */
import type { Command } from 'commander';
import { conclude } from '../analyses/index.js';
import type { Posterior } from '../analyses/mixture/posterior/posterior.js';
import { predictionTable } from '../analyses/mixture/posterior/tables.js';
import { type ColumnChoices, readNewRows } from '../analyses/mixture/read.js';
import type { SegmentColumns } from '../analyses/segment/read.js';
import type { OutputTable } from '../data/types.js';
import type { AnalysisKind } from '../engine/types.js';
import { InputError } from '../errors.js';
import { FILE_COLUMN } from '../files/several.js';
import { quoteAll } from '../files/text.js';
import type { FileOptions, Sources } from '../files/types.js';
import type { ResultOptions } from '../node/runs.js';
import { type Manifest, readRun } from '../node/stored.js';
import type { AnalysisResult } from '../results/analysis-result.js';
import { withIds } from '../data/ids.js';
import { counted, runOfKind } from '../words.js';
import { findData, type ReadSettings } from './data.js';
import { addFileFlags, type FileFlags, list, numeric } from './flags.js';
import { protectRun, writeTable } from './output.js';
import { warn } from './terminal.js';

export interface PredictFlags
  extends FileFlags, Pick<ColumnChoices, 'group' | 'within' | 'exposure' | 'unit' | 'covariates' | 'id'> {
  out?: string;
  draws?: number;
  newGroup?: boolean;
  times?: number[];
  bands?: boolean;
}

/** Reads the files at `paths` and predicts them. `settings` are those that the analysis gave `runAnalysis`. */
export type Predictor<Result extends AnalysisResult = AnalysisResult, Flags = PredictFlags> = (
  result: Result,
  paths: string[],
  flags: Flags,
  settings: Manifest['settings'],
) => Promise<{ table: OutputTable; warnings: string[] }>;

/** The new files, to be read as those of the fit were, and the column of their groups or sequences. */
export async function openNewData(
  paths: string[],
  flags: FileFlags,
  settings: Manifest['settings'],
  group: string | undefined,
): Promise<{ source: Sources; file: FileOptions; warnings: string[] }> {
  const fitted = (settings.files ?? {}) as ReadSettings;
  const data = await findData(paths, paths.length > 1 || (fitted.byFile && group === FILE_COLUMN));
  const [source, file] = data.open({ compensate: fitted.compensate, scaling: fitted.scaling, ...flags });
  return { source, file, warnings: data.warnings };
}

/** For `catch`: if the file lacks one of these columns, the message gains its advice. */
export const adviseOnColumns =
  (...advice: [column: string | undefined, text: string][]) =>
  (cause: Error): never => {
    const found = advice.find(
      ([column]) => column !== undefined && cause.message.includes(`no column ${quoteAll([column])}`),
    );
    throw found ? new InputError(`${cause.message} ${found[1]}`, { cause }) : cause;
  };

export const ID_ADVICE = 'Name the rows\' names with --id, or pass --id "" for none.';

const predictMixture: Predictor<Posterior> = async (posterior, paths, flags, settings) => {
  const { data } = posterior.run;
  const fitted = (settings.columns ?? {}) as PredictFlags;
  const { exposure = fitted.exposure, unit = fitted.unit, covariates = fitted.covariates } = flags;
  const group = flags.newGroup ? undefined : (flags.group ?? fitted.group);
  if (data.grouped && group === undefined && !flags.newGroup)
    throw new InputError('Name the column of groups with --group, or put all rows in one new group with --new-group.');
  if (!data.grouped && (group !== undefined || flags.newGroup))
    throw new InputError(`The fit has no groups, so ${flags.newGroup ? '--new-group' : '--group'} does not apply.`);
  const id = (flags.id ?? fitted.id) || undefined;
  const within = flags.within ?? (flags.newGroup ? [] : undefined);
  const { source, file, warnings } = await openNewData(paths, flags, settings, group);
  const { input, warnings: guesses } = await readNewRows(
    source,
    data,
    { group, within, exposure, unit, covariates, id },
    file,
  ).catch(adviseOnColumns([id, ID_ADVICE], [group, "Name the groups' column with --group, or pass --new-group."]));
  const { loss, populations } = settings as ResultOptions;
  const prediction = posterior.predict(input, { draws: flags.draws, partition: { loss }, populations });
  const { newGroups, labels } = prediction;
  warnings.push(...guesses, ...prediction.warnings);
  if (group !== undefined && newGroups.length > 0)
    warnings.push(`The fit has not seen these groups, so they were predicted as new: ${quoteAll(newGroups)}.`);
  if (data.nesting && !within && !input.within && newGroups.length > 0)
    warnings.push(
      `The file has no column ${quoteAll([data.nesting[0].name])}, so new groups were predicted as in new units. Name it with --within.`,
    );
  const empty = labels.reduce((total, label) => total + Number(label === 0), 0);
  if (empty > 0) warnings.push(`${counted(empty, 'row')} had no value, and got no prediction.`);
  return { table: withIds(predictionTable(prediction), prediction.ids), warnings };
};

const predictors = new Map<AnalysisKind, Predictor<never, never>>([['mixture', predictMixture]]);

/** Lets `predict` serve another kind of run. Returns that command, for any flags that the kind adds. */
export function addPredictor(program: Command, kind: AnalysisKind, predictor: Predictor<never, never>): Command {
  predictors.set(kind, predictor);
  return program.commands.find((command) => command.name() === 'predict')!.optionsGroup(`For ${kind}:`);
}

async function predict(
  folder: string,
  paths: string[],
  flags: PredictFlags & Pick<SegmentColumns, 'sequence' | 'time'>,
): Promise<void> {
  const { run, manifest } = await readRun(folder);
  const predictor = predictors.get(run.kind) as Predictor | undefined;
  if (!predictor)
    throw new InputError(`${folder} holds ${runOfKind(run.kind)}, which has no predictions for new data.`);
  if (flags.within && run.kind !== 'mixture')
    throw new InputError(`${folder} holds ${runOfKind(run.kind)}, so --within does not apply.`);
  if ((flags.sequence ?? flags.time) !== undefined && run.kind !== 'segment')
    throw new InputError(`${folder} holds ${runOfKind(run.kind)}, so --sequence and --time do not apply.`);
  if ((flags.times ?? flags.bands) && run.kind !== 'regress')
    throw new InputError(`${folder} holds ${runOfKind(run.kind)}, so --times and --bands do not apply.`);
  const inputs = run.kind === 'topics' ? paths : (await findData(paths)).paths;
  await protectRun(flags.out, folder, manifest, inputs);
  const { table, warnings } = await predictor(conclude(run), paths, flags, manifest.settings);
  warn(warnings);
  await writeTable(table, flags.out);
}

export function addPredictCommand(program: Command): void {
  const command = program
    .command('predict')
    .summary('predict new data from a saved run')
    .description(
      "Give new rows' cluster or state probabilities and log predictive densities, in known or new groups, as CSV.",
    )
    .argument('<dir>', "the run's folder")
    .argument('<data...>', 'files or a folder with the columns that were fitted; - is standard input')
    .option('-o, --out <file>', 'the CSV file to write (default: standard output)')
    .option('--draws <n>', 'the most stored draws to average over', numeric)
    .optionsGroup("Columns (default: the fit's):")
    .option('--group <column>', 'the groups')
    .option('--within <columns>', 'what the groups are nested in, innermost first', list)
    .option('--new-group', 'put all rows in one new group')
    .option('--id <column>', 'the names of the rows or documents')
    .option('--exposure <column>', 'multiplies the rates of the counts')
    .option('--unit <column>', 'repeated measures: the units')
    .option('--covariates <columns>', 'repeated measures: the regressors', list);
  addFileFlags(command).action(predict);
}
