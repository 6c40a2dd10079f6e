#!/usr/bin/env node
/** The `stickbreak` command. */
import '../node/platform.js';
import { buildProgram, runProgram } from './commands.js';
import { addTopicsCommand } from './topics.js';

const program = buildProgram();
addTopicsCommand(program);
await runProgram(program, process.argv);
