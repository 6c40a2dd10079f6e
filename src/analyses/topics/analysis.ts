/** Topic models as an analysis of the engine: their defaults, and the library function. */
import { analyse } from '../../engine/analyse.js';
import type { Analysis, Controls } from '../../engine/types.js';
import { InputError } from '../../errors.js';
import { range } from '../../math/arrays.js';
import { counterWord } from '../../math/counter.js';
import { formatCount } from '../../plots/text.js';
import { counted } from '../../words.js';
import { parseOptions } from '../../spec/parse.js';
import type { RunOptions } from '../../spec/run.js';
import { lengthOf, prepareCorpus, textsOf } from './corpus.js';
import type { TopicState } from './gibbs.js';
import { chooseStopWords } from './languages.js';
import { topicsPace } from './pace.js';
import { TopicModel } from './result.js';
import { openTopicSampler } from './sampler.js';
import { textSchema, topicsSchema, type TopicsSpec, type TopicsSpecOptions } from './spec.js';
import type { Corpus, CorpusInput, TopicDraw, TopicsData } from './types.js';

/** Words × topics, with the two rows that a GPU adds: what fits one storage binding. */
const MOST_CELLS = 2 ** 25;
/** f32 counts are exact up to here. */
const LONGEST_DOCUMENT = 2 ** 24;
const DEFAULT_TRUNCATION = 1000;
/** A collapsed run's start grows with the square root of its tokens. A blocked one, which pays for every topic, has the least. */
const START_TOPICS = { least: 100, most: 400, perRootToken: 1.5 };
/** Beyond this, passes that many threads or a GPU can share are the default. */
const MOST_COLLAPSED_TOKENS = 2_000_000;
/** By default a tenth of the documents is held out, up to `most` of them, if there are at least `from`. */
const HOLD_OUT = { share: 0.1, most: 1000, from: 50 };

/** Chosen by a fixed hash and not by the seed, so that the perplexities of different runs can be compared. */
function chooseHeldOut(documents: number[], share: number): Uint32Array {
  if (share === 0) return new Uint32Array(0);
  const rank = (document: number): number => counterWord([0x5eed, 0], document, 0);
  const count = Math.min(documents.length - 1, Math.max(1, Math.round(share * documents.length)));
  return Uint32Array.from(documents.toSorted((a, b) => rank(a) - rank(b)).slice(0, count)).sort();
}

function checkSize(corpus: Corpus, documents: number[], truncation: number, mostTopics: number): void {
  const long = documents.find((document) => lengthOf(corpus, document) > LONGEST_DOCUMENT);
  if (long !== undefined)
    throw new InputError(`Document ${long + 1} has over ${formatCount(LONGEST_DOCUMENT)} tokens. Split it into parts.`);
  if (truncation > mostTopics)
    throw new InputError(
      `With ${counted(corpus.vocabulary.length, 'word')}, the option truncation must be at most ${mostTopics}, ` +
        `but it is ${truncation}. Lower it, or keep fewer words with the option text.maxWords.`,
    );
}

function obstacleToCollapsing({ backend, adapter }: RunOptions, wordDiscount: number): string | undefined {
  if (wordDiscount) return 'needs a wordDiscount of 0';
  return backend === 'gpu' || (backend === 'auto' && adapter) ? 'does not run on a GPU' : undefined;
}

function defaultStart(collapsed: boolean, tokens: number): number {
  const { least, most, perRootToken } = START_TOPICS;
  return collapsed ? Math.max(least, Math.min(most, Math.round(perRootToken * Math.sqrt(tokens)))) : least;
}

function prepare(
  input: CorpusInput,
  options: TopicsSpecOptions,
  warn: (message: string) => void,
): { spec: TopicsSpec; data: TopicsData } {
  const given = parseOptions(topicsSchema, options);
  if (given.wordDiscount && given.model !== 'np-lda')
    throw new InputError('The option wordDiscount needs the model "np-lda".');
  const { corpus, text } = prepareCorpus(input, given.text);
  const count = corpus.start.length - 1;
  const documents = range(count).filter((document) => lengthOf(corpus, document) > 0);
  const vocabularySize = corpus.vocabulary.length;
  const tokens = corpus.words.length;
  const mostTopics = Math.floor(MOST_CELLS / (vocabularySize + 2));
  const {
    truncation = Math.min(DEFAULT_TRUNCATION, mostTopics),
    holdOut = documents.length < HOLD_OUT.from ? 0 : Math.min(HOLD_OUT.share, HOLD_OUT.most / documents.length),
    wordDiscount = given.model === 'np-lda' ? 0.5 : 0,
    sampler = obstacleToCollapsing(given, wordDiscount) || tokens > MOST_COLLAPSED_TOKENS ? 'blocked' : 'collapsed',
    startTopics = Math.min(truncation, defaultStart(sampler === 'collapsed', tokens)),
    // Its mean is η = 0.1 per word.
    wordConcentration = { shape: 1, rate: 10 / vocabularySize },
  } = given;
  const obstacle = sampler === 'collapsed' && obstacleToCollapsing(given, wordDiscount);
  if (obstacle) throw new InputError(`The sampler "collapsed" ${obstacle}. Use the sampler "blocked".`);
  checkSize(corpus, documents, truncation, mostTopics);
  if (startTopics > truncation)
    throw new InputError(
      `The option startTopics must be at most the truncation, ${truncation}, but it is ${startTopics}.`,
    );

  if (documents.length < count) {
    const first = range(count).find((document) => lengthOf(corpus, document) === 0)! + 1;
    warn(
      `No word is left in ${formatCount(count - documents.length)} of the ${counted(count, 'document')}, from ` +
        `document ${first} on. They keep their places, with the corpus's overall topic shares.`,
    );
  }
  if (documents.length === 1) warn('There is only one document, and topics are found from how documents differ.');
  return {
    spec: { ...given, sampler, truncation, startTopics, holdOut, wordDiscount, wordConcentration, text },
    data: { corpus, heldOut: chooseHeldOut(documents, holdOut) },
  };
}

export const topicsAnalysis: Analysis<
  CorpusInput,
  TopicsSpecOptions,
  TopicsSpec,
  TopicsData,
  TopicState,
  TopicDraw,
  TopicModel
> = { kind: 'topics', prepare, open: openTopicSampler, pace: topicsPace, conclude: (run) => new TopicModel(run) };

export type TopicsOptions = TopicsSpecOptions & Controls<TopicModel>;

/** Samples the posterior of a topic model. */
export async function topics(corpus: CorpusInput, options: TopicsOptions = {}): Promise<TopicModel> {
  // Stop lists are loaded on demand, which `prepare` cannot wait for. It is left to explain any bad option.
  const given = textSchema.prefault({}).safeParse(options?.text);
  const chosen = given.success ? await chooseStopWords(textsOf(corpus), given.data) : undefined;
  const prepareWithList: typeof prepare = (input, json, warn) => {
    if (chosen?.warning) warn(chosen.warning);
    return prepare(input, { ...json, ...(chosen && { text: chosen.text }) }, warn);
  };
  return analyse({ ...topicsAnalysis, prepare: prepareWithList }, corpus, options);
}
