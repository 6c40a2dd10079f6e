/** Installs Node's parts of the platform. */
import { availableParallelism } from 'node:os';
import { Worker } from 'node:worker_threads';
import { platform } from '../platform.js';
import { ADAPTER_ADVICE, dawnSources } from './dawn.js';
import { openScratch } from './scratch.js';

platform.adapterSources = dawnSources;
platform.adapterAdvice = ADAPTER_ADVICE;
platform.cores = availableParallelism;
platform.scratch = openScratch;
platform.spawn = (source) => {
  const preamble =
    "const { parentPort } = require('node:worker_threads');" +
    "const post = (m) => parentPort.postMessage(m), onMessage = (f) => parentPort.on('message', f);\n";
  // The parent's flags may include --input-type=module, under which `require` is missing.
  const worker = new Worker(preamble + source, { eval: true, execArgv: [] });
  return {
    post: (message) => worker.postMessage(message),
    onMessage: (listener) => worker.on('message', listener),
    onError: (listener) => worker.on('error', listener),
    stop: () => void worker.terminate(),
  };
};
