/** The corpus of the topics benchmark: the LDA-C files that two variables name, or else a planted one. */
import { readFileSync } from 'node:fs';
import { basename } from 'node:path';
import { type CorpusInput, readCorpus } from '../src/analyses/topics/index.js';
import { plantTopics } from './topics-planted.js';

export async function benchCorpus(): Promise<{ name: string; corpus: CorpusInput }> {
  const { TOPICS_CORPUS: path, TOPICS_VOCABULARY: words } = process.env;
  if (!path) {
    const planted = { documents: 400, length: 200, vocabularySize: 4000, topics: 50, eta: 0.02, concentration: 2 };
    return { name: 'a corpus with 50 planted topics', corpus: plantTopics(planted).corpus };
  }
  const vocabulary = words ? { name: words, source: readFileSync(words) } : undefined;
  return { name: basename(path), corpus: (await readCorpus(readFileSync(path), { name: path, vocabulary })).corpus };
}
