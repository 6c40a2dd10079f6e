#!/usr/bin/env node
/** The `stickbreak` command. */
import '../node/platform.js';
import { buildProgram, runProgram } from './commands.js';

await runProgram(buildProgram(), process.argv);
