/** HDP topic models. */
export { topics, type TopicsOptions } from './analysis.js';
export type { Perplexity } from './infer.js';
export { type CorpusFile, type CorpusOptions, type NamedSource, readCorpus, readDocuments } from './read.js';
export { type Topic, TopicModel, type TopicsSummary } from './result.js';
export type { TopicsSpec } from './spec.js';
export type { Corpus, CorpusInput, Document, DocumentShares, TopicsRun } from './types.js';
