/** The answers of a topic model. Topics are numbered from 1 by falling share. */
import { z } from 'zod';
import { diagnose, worstOf } from '../../engine/diagnostics.js';
import { InputError } from '../../errors.js';
import { mean, range, sum } from '../../math/arrays.js';
import { formatCount, formatShare } from '../../plots/text.js';
import { type AnswerCheck, answerCheck } from '../../results/advice.js';
import { affordable, spread, spreadDraws } from '../../results/draws.js';
import { describeLaw, type Law, lawOf } from '../../results/estimate.js';
import { counted } from '../../words.js';
import { RunResult, type RunSummary } from '../../results/result.js';
import type { OutputTable } from '../../data/types.js';
import { integer, parseOptions } from '../../spec/parse.js';
import { coherences } from './coherence.js';
import { encodeDocuments, selectDocuments } from './corpus.js';
import { modelOver, reportedOf, wholeModel } from './estimate.js';
import { completionPerplexity, type KnownTopics, Labeller, type Perplexity } from './infer.js';
import { topicMixing } from './mixing.js';
import { MAIN_SHARE } from './spec.js';
import { cutWarning, largest, sharesTable, topicsTable } from './tables.js';
import type { Corpus, CorpusInput, DocumentShares, Tokens, TopicsRun } from './types.js';

export interface Topic {
  topic: number;
  /** Of all tokens. */
  share: number;
  /** The most probable words. */
  words: { word: string; probability: number }[];
  /** The NPMI of its ten most probable words over the corpus's documents, from −1 to 1. */
  coherence: number;
  /** How well other chains found it too: its mean cosine with their nearest topic. Null with one chain. */
  agreement: number | null;
}

export interface TopicsSummary extends RunSummary<TopicsRun> {
  tokens: number;
  vocabulary: number;
  /** The posterior law of the number of topics that hold over 0.1% of the tokens. */
  mainTopicCount: Law;
  /** The chain whose topics are reported. */
  chain: number | null;
  topics: Topic[];
  heldOut: Perplexity | null;
  /** The topics' coherence, weighted by their shares. */
  coherence: number | null;
}

const COHERENCE_WORDS = 10;
/** Warm-up removes topics more surely than it adds them, so it should end well below its start. */
const CROWDED_START = 0.8;
/** A rise counts from this many draws per third of a chain, and beyond this factor plus this many topics. */
const DRIFT = { draws: 20, share: 1.03, topics: 3 };
const DESCRIBED_TOPICS = 15;
/** Gibbs sweeps over a document: before the first draw counts, on moving to a draw, and under each draw. */
const SHARE_SWEEPS = { first: 20, between: 1, kept: 2 };

const countsSchema = z.strictObject({ words: integer(1, 1e6).default(10), draws: integer(1, 1e6).optional() });

/** Topics open slowly on real text, so their number can still be rising in every chain, which R-hat hardly shows. */
function driftWarning(traces: number[][]): string[] {
  const third = Math.floor(Math.min(...traces.map((trace) => trace.length)) / 3);
  const [early, late] = [0, 2 * third].map((from) => traces.map((trace) => mean(trace.slice(from, from + third))));
  const rising = late.every((count, chain) => count > early[chain]);
  if (third < DRIFT.draws || !rising || mean(late) < DRIFT.share * mean(early) + DRIFT.topics) return [];
  return [
    `The number of topics was still rising, from ${formatCount(mean(early))} to ${formatCount(mean(late))}, so take it ` +
      'as a lower bound. A larger thin lets it go on.',
  ];
}

export class TopicModel extends RunResult<TopicsRun> {
  #heldOut?: Perplexity | null;
  #coherences?: number[];
  #checks?: Record<string, AnswerCheck>;

  get vocabulary(): readonly string[] {
    return this.run.data.corpus.vocabulary;
  }

  /** Every reported topic, with its `words` (10) most probable words. Empty for a run without draws. */
  topics(options: { words?: number } = {}): Topic[] {
    const { words } = parseOptions(countsSchema.pick({ words: true }), options);
    const reported = reportedOf(this.run);
    if (!reported) return [];
    const { phi, slots, shares, agreement } = reported;
    const { corpus } = this.run.data;
    const tops = slots.map((_, topic) => largest(phi, topic, slots.length, Math.max(words, COHERENCE_WORDS)));
    const lists = tops.map((top) => top.slice(0, COHERENCE_WORDS));
    const coherence = (this.#coherences ??= coherences(corpus, corpus.vocabulary.length, lists));
    return tops.map((top, topic) => ({
      topic: topic + 1,
      share: shares[topic],
      words: top
        .slice(0, words)
        .map((word) => ({ word: corpus.vocabulary[word], probability: phi[word * slots.length + topic] })),
      coherence: coherence[topic],
      agreement: agreement?.[topic] ?? null,
    }));
  }

  /** NP-LDA's posterior mean background probability of each word of the vocabulary. Null for HDP-LDA. */
  background(): Float64Array | null {
    const draws = spreadDraws(this.run, 100).flatMap(({ words }) => (words.background ? [words.background] : []));
    return draws[0]?.map((_, word) => mean(draws.map((draw) => draw[word]))) ?? null;
  }

  /** The topic shares of the corpus's documents, or of the `documents` with these indices, counted from 0. */
  shares(documents?: readonly number[]): DocumentShares {
    const { corpus } = this.run.data;
    if (!documents) return this.sharesOf(corpus, 0);
    const chosen = { documents: integer(0, corpus.start.length - 2).array() };
    parseOptions(z.strictObject(chosen), { documents });
    const names = documents.map((document) => corpus.names?.[document] ?? String(document + 1));
    return this.sharesOf({ ...selectDocuments(corpus, documents), names }, 0);
  }

  /** The topic shares of unseen documents, averaged over at most `draws` draws. Words that the fit does not know are left out. */
  predict(documents: CorpusInput, options: { draws?: number } = {}): DocumentShares {
    const { draws } = parseOptions(countsSchema.pick({ draws: true }), options);
    const corpus = this.encode(documents);
    return this.sharesOf(corpus, corpus.unknown, draws);
  }

  /**
   * Perplexity by document completion, of unseen `documents` or else of those that were held out, averaged over at
   * most `draws` draws of all chains. Null if there is nothing to score.
   */
  perplexity(documents?: CorpusInput, options: { draws?: number } = {}): Perplexity | null {
    const { draws } = parseOptions(countsSchema.pick({ draws: true }), options);
    const { corpus, heldOut } = this.run.data;
    if (documents) return this.score(this.encode(documents), draws);
    if (draws) return this.score(selectDocuments(corpus, heldOut), draws);
    return (this.#heldOut ??= this.score(selectDocuments(corpus, heldOut)));
  }

  override answerChecks(): Record<string, AnswerCheck> {
    return (this.#checks ??= {
      mainTopicCount: answerCheck('the number of main topics', worstOf([diagnose(this.trace('mainTopics'))])),
      topics: answerCheck('the largest topics', worstOf([topicMixing(this.run)])),
    });
  }

  override summary(): TopicsSummary {
    const topics = this.topics();
    const shares = topics.map(({ share }) => share);
    return {
      ...super.summary(),
      tokens: this.run.data.corpus.words.length,
      vocabulary: this.vocabulary.length,
      mainTopicCount: lawOf(this.trace('mainTopics').flat()),
      chain: reportedOf(this.run)?.chain ?? null,
      heldOut: this.perplexity(),
      coherence: topics.length ? sum(topics.map(({ share, coherence }) => share * coherence)) / sum(shares) : null,
      topics,
    };
  }

  override warnings(): string[] {
    const topics = reportedOf(this.run)?.slots.length ?? 0;
    const { startTopics } = this.run.spec;
    const outgrown = mean(this.trace('mainTopics').flat()) > CROWDED_START * startTopics;
    return [
      ...super.warnings(),
      ...driftWarning(this.trace('clusters')),
      ...(outgrown
        ? [
            `Warm-up began with ${counted(startTopics, 'topic')}, which is few for this corpus, so some may be missing. Try a larger startTopics.`,
          ]
        : []),
      ...cutWarning('topics.csv', topics * this.vocabulary.length),
      ...cutWarning('documents.csv', topics * this.rowCount()),
    ];
  }

  override tables(): Record<string, () => OutputTable> {
    const reported = reportedOf(this.run);
    if (!reported) return super.tables();
    const { vocabulary } = this.run.data.corpus;
    return {
      ...super.tables(),
      'topics.csv': () => topicsTable(reported.phi, vocabulary),
      'documents.csv': () => sharesTable(this.shares()),
      ...(this.run.spec.model === 'np-lda' && {
        'background.csv': () => ({ header: ['word', 'probability'], columns: [vocabulary, this.background()!] }),
      }),
    };
  }

  protected rowCount(): number {
    return this.run.data.corpus.start.length - 1;
  }

  protected override findings(): string[] {
    const { rows, tokens, vocabulary, clusterCount, mainTopicCount, heldOut, coherence, topics } = this.summary();
    const corpus = `Corpus: ${counted(rows, 'document')}, ${counted(tokens, 'token')}, ${counted(vocabulary, 'word')}.`;
    if (coherence === null) return [corpus];
    const shown = topics.filter(({ share }) => share > MAIN_SHARE).slice(0, DESCRIBED_TOPICS);
    const line = ({ topic, share, words }: Topic): string =>
      `${String(topic).padStart(4)} ${formatShare(share).padStart(5)}  ` +
      words
        .slice(0, 8)
        .map(({ word }) => word)
        .join(' ');
    return [
      corpus,
      `Topics with over ${formatShare(MAIN_SHARE)} of the tokens: ${describeLaw(mainTopicCount)}.`,
      `Counting tiny ones too: ${describeLaw(clusterCount)}.`,
      ...shown.map(line),
      ...(topics.length > shown.length ? [`     and ${counted(topics.length - shown.length, 'smaller topic')}.`] : []),
      ...(heldOut
        ? [`Held-out perplexity: ${heldOut.perplexity.toFixed(1)}, on ${counted(heldOut.documents, 'document')}.`]
        : []),
      `Coherence (NPMI): ${coherence.toFixed(3)}.`,
    ];
  }

  private encode(documents: CorpusInput): ReturnType<typeof encodeDocuments> {
    return encodeDocuments(documents, this.run.data.corpus.vocabulary, this.run.spec.text);
  }

  private score(documents: Tokens, most = affordable(5e5, documents.words.length, 8, 32)): Perplexity | null {
    const draws = spreadDraws(this.run, most);
    const { wordDiscount } = this.run.spec;
    // One at a time, because each model is a dense table.
    function* models(): Generator<KnownTopics> {
      for (const draw of draws) yield wholeModel(draw, wordDiscount);
    }
    return completionPerplexity(documents, models());
  }

  private sharesOf(documents: Omit<Corpus, 'vocabulary'>, unknownTokens: number, most?: number): DocumentShares {
    const reported = reportedOf(this.run);
    if (!reported) throw new InputError('The run has no draws yet, so it has no topics. Resume it to get some.');
    const topics = reported.slots.length;
    const count = documents.start.length - 1;
    const draws = spread(
      reported.draws,
      most ?? affordable(4e6, documents.words.length + reported.phi.length / 8, 4, 50),
    );
    const shares = new Float32Array(count * topics);
    const labeller = new Labeller(documents);
    for (const [i, draw] of draws.entries()) {
      const model = modelOver(draw, reported.slots, this.run.spec.wordDiscount);
      labeller.run(model, i ? SHARE_SWEEPS.between : SHARE_SWEEPS.first, SHARE_SWEEPS.kept, (document, own) => {
        for (let topic = 0; topic < topics; topic++) shares[document * topics + topic] += own[topic] / draws.length;
      });
    }
    const names = documents.names ?? range(count).map((document) => String(document + 1));
    return { names, topics, shares, unknownTokens };
  }
}
