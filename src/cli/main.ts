#!/usr/bin/env node
/** The `stickbreak` command. */
import '../node/platform.js';
import { addAbundanceCommand } from './abundance.js';
import { buildProgram, runProgram } from './commands.js';
import { addRegressCommand } from './regress.js';
import { addSegmentCommand } from './segment.js';
import { addSpeciesCommand } from './species.js';
import { addTopicsCommand } from './topics.js';

const program = buildProgram();
addSpeciesCommand(program);
addTopicsCommand(program);
addSegmentCommand(program);
addRegressCommand(program);
addAbundanceCommand(program);
await runProgram(program, process.argv);
