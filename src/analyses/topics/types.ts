/** The shapes that a corpus takes, and what a topic run stores. */
import type { Run } from '../../engine/types.js';
import type { TopicsSpec } from './spec.js';

/** Document d holds the tokens from `start[d]` up to `start[d + 1]`. A document may be empty. */
export interface Tokens {
  start: Uint32Array;
  /** Each token's place in the vocabulary. */
  words: Uint32Array;
}

export interface Corpus extends Tokens {
  vocabulary: string[];
  /** Labels for the documents, which are otherwise numbered from 1. */
  names?: string[];
}

/** A text to be tokenised, or its tokens as they are. `null` and `undefined` are empty documents. */
export type Document = string | readonly string[] | null | undefined;

export type CorpusInput = readonly Document[] | { documents: readonly Document[]; names?: string[] } | Corpus;

export interface TopicsData {
  corpus: Corpus;
  /** The documents that are kept out of the fit to be scored, in rising order. */
  heldOut: Uint32Array;
}

/** The cells of the word × topic table that hold tokens. Word w has those from `start[w]` up to `start[w + 1]`. */
export interface WordCounts {
  start: Uint32Array;
  /** A topic keeps its slot for life. */
  slots: Uint16Array;
  counts: Uint32Array;
}

/** The topics' word distributions φ, given by what their posterior depends on. */
export interface WordState {
  cells: WordCounts;
  /** c_φ. */
  concentration: number;
  /** NP-LDA's β. Null stands for the uniform distribution. */
  background: Float64Array | null;
  /** Under a discount, each cell's number of tables. */
  tables: Uint32Array | null;
}

export interface TopicDraw {
  words: WordState;
  /** α π₀ per slot: a document's topic shares are Dirichlet with these parameters. */
  priorCounts: Float64Array;
}

export type TopicsRun = Run<TopicsSpec, TopicsData, unknown, TopicDraw>;

export interface DocumentShares {
  /** The documents' names, or their numbers from 1. */
  names: string[];
  /** The number of topics. */
  topics: number;
  /** At `document * topics + topic − 1`. A document's shares sum to one; an empty one has the corpus's prior shares. */
  shares: Float32Array;
  /** The tokens that were left out because the fit does not know their words. */
  unknownTokens: number;
}
