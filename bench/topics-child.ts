/** One topic model in a process of its own, so that its time includes compiling and its memory is its own. */
import '../src/node/platform.js';
import { topics, type TopicsOptions } from '../src/analyses/topics/index.js';
import { benchCorpus } from './topics-corpus.js';
import { type PlantedOptions, plantTopics } from './topics-planted.js';

export interface ChildJob {
  /** Without it, the benchmark's corpus. */
  planted?: PlantedOptions;
  options: TopicsOptions;
  scoredDraws: number;
  /** How often to fit it. */
  calls: number;
}

export interface ChildResult {
  /** Per call. */
  seconds: number[];
  perplexity: number;
  mainTopics: number;
  megabytes: number;
}

const { planted, options, scoredDraws, calls } = JSON.parse(process.argv[2]) as ChildJob;
const { corpus } = planted ? plantTopics(planted) : await benchCorpus();
const seconds: number[] = [];
let model;
do {
  const began = performance.now();
  model = await topics(corpus, options);
  seconds.push((performance.now() - began) / 1000);
} while (seconds.length < calls);
if (planted) for (const table of Object.values(model.tables())) table();
const result: ChildResult = {
  seconds,
  perplexity: model.perplexity(undefined, { draws: scoredDraws })!.perplexity,
  mainTopics: model.trace('mainTopics')[0].at(-1)!,
  megabytes: process.resourceUsage().maxRSS / 1024,
};
console.log(JSON.stringify(result));
