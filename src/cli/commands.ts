/** The program with the commands for mixtures and for any run's folder. */
import { Command } from 'commander';
import { version } from '../../package.json';
import { escapeControls } from '../files/text.js';
import { addDevicesCommand } from './devices.js';
import { addFitCommand } from './fit.js';
import { addFolderCommands } from './folders.js';
import { addPredictCommand } from './predict.js';
import { addPriorCommand } from './prior.js';
import { addQueryCommand } from './query.js';

export { runProgram } from './program.js';

/** Commands that are added with `program.command()` inherit its handling of errors. */
export function buildProgram(): Command {
  const program = new Command('stickbreak')
    .description('Bayesian nonparametric mixtures for grouped data, sampled on the GPU through WebGPU.')
    .version(version)
    .exitOverride()
    .showHelpAfterError('Add --help for the options.')
    .configureOutput({ outputError: (text, write) => write(escapeControls(text)) })
    .addHelpText(
      'after',
      `
Start with:
  stickbreak fit data.csv --y length,mass --group site

Exit status: 0 done, 2 bad input or usage, 1 any other failure.`,
    );
  addFitCommand(program);
  addFolderCommands(program);
  addPredictCommand(program);
  addQueryCommand(program);
  addPriorCommand(program);
  addDevicesCommand(program);
  return program;
}
