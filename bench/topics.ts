/** Topic models: time per sweep on each backend, time to scikit-learn's perplexity, and memory at 10⁷ tokens. */
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { Rng } from '../src/math/rng.js';
import { topicsAnalysis } from '../src/analyses/topics/analysis.js';
import { selectDocuments } from '../src/analyses/topics/corpus.js';
import type { TopicState } from '../src/analyses/topics/gibbs.js';
import { type TopicModel, topics, type TopicsOptions } from '../src/analyses/topics/index.js';
import { completionPerplexity } from '../src/analyses/topics/infer.js';
import { trainingOf } from '../src/analyses/topics/sampler.js';
import { benchFile, findPython, output, withFiles } from './peers.js';
import type { Context, Section, Table } from './section.js';
import { ignore, timeCalls } from './sweeps.js';
import type { ChildJob, ChildResult } from './topics-child.js';
import { benchCorpus } from './topics-corpus.js';

/** Both sides' predictions are averaged over this many runs of the scorer. */
const SCORED_DRAWS = 8;
/** The target is the best of the first three. The others show where scikit-learn goes from there. */
const PEER_TOPICS = [10, 20, 50, 100, 200, 400];
const WARMUPS = [5, 10, 20, 40, 80, 160, 320];
const SEEDS = [1, 2, 3];
/** Longer runs, whose scored draws are spread over their sampling. */
const LONG_RUNS: Record<string, TopicsOptions> = {
  '30 + 200 sweeps': { warmup: 30, draws: 200 },
  '250 + 250 sweeps': { warmup: 250, draws: 250 },
  '250 + 250 sweeps, from 100 topics': { warmup: 250, draws: 250, startTopics: 100 },
  '250 + 250 sweeps, blocked': { warmup: 250, draws: 250, sampler: 'blocked' },
};

const inChild = (job: Omit<ChildJob, 'scoredDraws'>): ChildResult =>
  JSON.parse(
    output(process.execPath, [
      ...process.execArgv,
      benchFile('topics-child.ts'),
      JSON.stringify({ ...job, scoredDraws: SCORED_DRAWS }),
    ]),
  );

const medianSeconds = (runs: ChildResult[], call: number): number =>
  runs.map((run) => run.seconds[call]).sort((a, b) => a - b)[runs.length >> 1];

async function sweepTimes({ run }: TopicModel, name: string, { backends, quick, log }: Context): Promise<Table> {
  const rows: Table['rows'] = [];
  let reference = NaN;
  const cases = [
    ...backends.map((backend) => ({ ...backend, spec: { ...run.spec, sampler: 'blocked' as const } })),
    { label: 'CPU, collapsed', options: { backend: 'cpu' as const }, spec: run.spec },
  ];
  for (const { label, options, spec } of cases) {
    log(label);
    const sampler = await topicsAnalysis.open(spec, run.data, { ...options, lanes: 1, warn: ignore });
    const chain = { id: 1, lane: 0, rng: new Rng(1), state: run.chains[0].state as TopicState };
    let index = run.spec.warmup;
    const milliseconds = await timeCalls(
      async () => (await sampler.sweep([chain], index++))[0].scalars(),
      quick ? 0.1 : 1.5,
    );
    if (sampler.backend.type !== options.backend) throw new Error(`${label} failed, and another backend took over.`);
    sampler.close();
    if (options.backend === 'reference') reference = milliseconds;
    rows.push({ backend: label, 'ms per sweep': milliseconds, 'against the reference': reference / milliseconds });
  }
  const note = `Whole sweeps of one chain, from the same state with ${run.chains[0].trace.clusters.at(-1)} topics. All but the last are blocked.`;
  return { title: `Topic sweeps on ${name}`, note, rows, plot: { x: 'backend', y: 'ms per sweep' } };
}

function fitScikitLearn(
  python: string,
  { run }: TopicModel,
): { topics: number; seconds: number; perplexity: number }[] {
  const { start, words, vocabularySize } = trainingOf(run.data, run.spec);
  const heldOut = selectDocuments(run.data.corpus, run.data.heldOut);
  return withFiles({ start: new Uint8Array(start.buffer), words: new Uint8Array(words.buffer) }, (folder) => {
    const args = [benchFile('topics-sklearn.py'), folder, String(vocabularySize), ...PEER_TOPICS.map(String)];
    const fits: { topics: number; seconds: number; priorCount: number }[] = JSON.parse(output(python, args));
    return fits.map(({ topics, seconds, priorCount }) => {
      const phi = new Float32Array(new Uint8Array(readFileSync(join(folder, `phi-${topics}`))).buffer);
      const models = new Array(SCORED_DRAWS).fill({ phi, priorCounts: new Float64Array(topics).fill(priorCount) });
      return { topics, seconds, perplexity: completionPerplexity(heldOut, models)!.perplexity };
    });
  });
}

function perplexities(model: TopicModel, name: string, { quick, log }: Context): Table {
  const title = `Held-out perplexity on ${name}`;
  const python = findPython();
  if (!python) return { title, note: 'Skipped: no Python with scikit-learn was found.', rows: [] };
  log('scikit-learn');
  const fits = fitScikitLearn(python, model);
  const best = fits.slice(0, 3).reduce((a, b) => (b.perplexity < a.perplexity ? b : a));
  const row = (method: string, { seconds, perplexity }: { seconds: number; perplexity: number }): Table['rows'][0] => ({
    method,
    perplexity,
    seconds,
    "share of scikit-learn's time": seconds / best.seconds,
  });
  const rows = fits.map((fit) => row(`scikit-learn, ${fit.topics} topics`, fit));

  for (const warmup of quick ? WARMUPS.slice(0, 1) : WARMUPS) {
    log(`${warmup} sweeps of warm-up`);
    const runs = SEEDS.map((seed) => inChild({ calls: 2, options: { chains: 1, warmup, draws: SCORED_DRAWS, seed } }));
    const perplexity = Math.max(...runs.map((run) => run.perplexity));
    for (const [call, name] of ['first call', 'second call'].entries()) {
      const seconds = medianSeconds(runs, call);
      rows.push(row(`HDP-LDA, ${warmup} + ${SCORED_DRAWS} sweeps, ${name}`, { seconds, perplexity }));
    }
    if (perplexity <= best.perplexity) break;
  }
  for (const [label, options] of quick ? [] : Object.entries(LONG_RUNS)) {
    log(label);
    const runs = SEEDS.map((seed) => inChild({ calls: 1, options: { ...options, chains: 1, threads: 1, seed } }));
    const perplexity = Math.max(...runs.map((run) => run.perplexity));
    rows.push(row(`HDP-LDA, ${label}`, { seconds: medianSeconds(runs, 0), perplexity }));
  }
  const note =
    'One chain. Document completion of the same held-out documents by the same code. scikit-learn has its defaults, ' +
    `which stop after ten iterations, and one estimate of the topics; HDP-LDA averages ${SCORED_DRAWS} draws. Short runs ` +
    'are lengthened until they reach its best perplexity with 10, 20 or 50 topics, and shares are of that time. Rows of ' +
    "HDP-LDA give the worst perplexity and the median time of three seeds. A process's first call includes compiling.";
  return { title, note, rows };
}

function largeCorpus({ quick, log }: Context): Table {
  log('10⁷ tokens');
  const planted = { documents: quick ? 1000 : 100_000, length: 100, vocabularySize: 20_000, topics: 20, eta: 0.01 };
  const options = { chains: 1, warmup: quick ? 40 : 200, draws: 20, backend: 'cpu' as const };
  const { seconds, megabytes, mainTopics } = inChild({ calls: 1, planted, options });
  return {
    title: '10⁷ tokens in 100,000 documents, with 20 planted topics',
    note: `One chain of ${options.warmup} + ${options.draws} sweeps on the CPU. Peak memory includes the result tables.`,
    rows: [{ seconds: seconds[0], 'peak MB': megabytes, 'main topics found': mainTopics }],
  };
}

export const topicModels: Section = {
  name: 'topics',
  description: 'topic models; TOPICS_CORPUS and TOPICS_VOCABULARY name an LDA-C corpus',
  async run(context) {
    const { name, corpus } = await benchCorpus();
    context.log(name);
    const model = await topics(corpus, { chains: 1, backend: 'cpu', warmup: context.quick ? 20 : 250, draws: 20 });
    return [await sweepTimes(model, name, context), perplexities(model, name, context)];
  },
};

export const largeTopics: Section = {
  name: 'corpus',
  description: 'a topic model of 10⁷ tokens: time and memory',
  run: async (context) => [largeCorpus(context)],
};
