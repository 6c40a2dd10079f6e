/** One topic model in a process of its own, so that its time includes compiling and its memory is its own. */
import '../src/node/platform.js';
import { topics, type TopicsOptions } from '../src/topics/index.js';
import { benchCorpus } from './topics-corpus.js';
import { type PlantedOptions, plantTopics } from './topics-planted.js';

export interface ChildJob {
  /** Without it, the benchmark's corpus. */
  planted?: PlantedOptions;
  options: TopicsOptions;
  scoredDraws: number;
}

export interface ChildResult {
  seconds: number;
  perplexity: number;
  mainTopics: number;
  megabytes: number;
}

const { planted, options, scoredDraws } = JSON.parse(process.argv[2]) as ChildJob;
const { corpus } = planted ? plantTopics(planted) : await benchCorpus();
const began = performance.now();
const model = await topics(corpus, options);
const seconds = (performance.now() - began) / 1000;
if (planted) for (const table of Object.values(model.tables())) table();
const result: ChildResult = {
  seconds,
  perplexity: model.perplexity(undefined, { draws: scoredDraws })!.perplexity,
  mainTopics: model.trace('mainTopics')[0].at(-1)!,
  megabytes: process.resourceUsage().maxRSS / 1024,
};
console.log(JSON.stringify(result));
