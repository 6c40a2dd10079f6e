/** `stickbreak abundance`. */
import type { Command } from 'commander';
import { abundance, parseAbundanceOptions } from '../analyses/abundance/analysis.js';
import { type CountColumns, readCounts } from '../analyses/abundance/read.js';
import { InputError } from '../errors.js';
import {
  addFileFlags,
  addRunFlags,
  type FileFlags,
  list,
  numeric,
  openFile,
  readSpec,
  runAnalysis,
  type RunFlags,
} from './analysis.js';
import { withPriorType } from './input.js';

type AbundanceFlags = RunFlags & FileFlags & CountColumns & { model?: string; fdr?: number; librarySizes?: string[] };

async function run(path: string, flags: AbundanceFlags): Promise<void> {
  if (!flags.conditions) throw new InputError("Give each sample's condition with --conditions, as in a,a,b,b.");
  const { model, fdr, librarySizes } = flags;
  const options = withPriorType(await readSpec(flags, { model, fdr, librarySizes: librarySizes?.map(numeric) }), false);
  // A bad option should not have to wait for a long file.
  parseAbundanceOptions(options);
  await runAnalysis(flags, { sources: [path] }, async (controls, addWarnings) => {
    const [source, file] = openFile(path, flags);
    const { input, warnings } = await readCounts(source, flags, file);
    addWarnings(warnings);
    return abundance(input, { ...options, ...controls });
  });
}

export function addAbundanceCommand(program: Command): void {
  const command = program
    .command('abundance')
    .summary('find the sequences whose counts differ between conditions')
    .description(
      'Compare each condition with the first, and write probabilities, fold changes, calls and a report into a folder.',
    )
    .argument('<counts>', 'a table with a row per sequence and a column per sample, or - for standard input')
    .optionsGroup('Columns:')
    .option('--conditions <names>', "each sample's condition, as in a,a,b,b; the first is the reference", list)
    .option('--id <column>', "the sequences' names (default: their row numbers)")
    .option('--samples <columns>', 'a,b or the range a:d or all but -e,-f (default: every column but the id)', list)
    .optionsGroup('Model:')
    .option('--model <type>', 'overdispersed (default), or poisson for counts without biological variation')
    .option('--fdr <rate>', 'the expected share of false calls (default: 0.05)', numeric)
    .option('--library-sizes <numbers>', 'one for each sample, on any scale (default: estimated)', list);
  addFileFlags(addRunFlags(command))
    .addHelpText(
      'after',
      `
Examples:
  stickbreak abundance genes.csv --id gene --conditions control,control,control,treated,treated,treated
  stickbreak abundance tags.csv --id tag --samples liver,lung --conditions liver,lung --model poisson`,
    )
    .action(run);
}
