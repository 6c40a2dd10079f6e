/** Turns users' documents into numbered tokens over a vocabulary. Every document keeps its place. */
import { InputError } from '../../errors.js';
import { checkLimit } from '../../limits.js';
import { range } from '../../math/arrays.js';
import { counted } from '../../words.js';
import type { TextOptions, TextSpec } from './spec.js';
import { fold, stopWordSet, tokeniser } from './tokenise.js';
import type { Corpus, CorpusInput, Document, Tokens } from './types.js';

/** Texts with at least this many tokens lose their rarest words by default. */
const LARGE = { tokens: 10_000, minCount: 3, maxWords: 50_000 };
const MOST_WORDS = 1_000_000;

export const lengthOf = ({ start }: Tokens, document: number): number => start[document + 1] - start[document];

/** Collects tokens, document by document. */
export class TokenWriter {
  private readonly starts = [0];
  private words = new Uint32Array(1024);
  private size = 0;

  add(word: number, count = 1): void {
    const end = this.size + count;
    if (end > this.words.length) {
      checkLimit('rows', end, 'tokens');
      const grown = new Uint32Array(Math.ceil(1.5 * end));
      grown.set(this.words);
      this.words = grown;
    }
    while (this.size < end) this.words[this.size++] = word;
  }

  endDocument(): void {
    this.starts.push(this.size);
  }

  finish(): Tokens {
    return { start: Uint32Array.from(this.starts), words: this.words.slice(0, this.size) };
  }
}

/** These documents, in this order. */
export function selectDocuments(tokens: Tokens, documents: ArrayLike<number>): Tokens {
  const start = new Uint32Array(documents.length + 1);
  for (let i = 0; i < documents.length; i++) start[i + 1] = start[i] + lengthOf(tokens, documents[i]);
  const words = new Uint32Array(start[documents.length]);
  for (let i = 0; i < documents.length; i++)
    words.set(tokens.words.subarray(tokens.start[documents[i]], tokens.start[documents[i] + 1]), start[i]);
  return { start, words };
}

/** Gives each word the number `places[word]`, and leaves it out where that is negative. */
function renumber({ start, words }: Tokens, places: ArrayLike<number>): Tokens {
  const writer = new TokenWriter();
  for (let document = 0, token = 0; document + 1 < start.length; document++) {
    for (; token < start[document + 1]; token++) if (places[words[token]] >= 0) writer.add(places[words[token]]);
    writer.endDocument();
  }
  return writer.finish();
}

function checkCoded({ vocabulary, start, words }: Corpus): Corpus {
  if (!Array.isArray(vocabulary) || vocabulary.some((word) => typeof word !== 'string'))
    throw new InputError("A corpus's vocabulary must be an array of strings.");
  if (!(start instanceof Uint32Array && words instanceof Uint32Array))
    throw new InputError("A corpus's start and words must be Uint32Arrays.");
  if (start[0] !== 0 || start.at(-1) !== words.length || start.some((at, i) => i > 0 && at < start[i - 1]))
    throw new InputError("A corpus's start must rise from 0 to the number of its tokens.");
  checkLimit('rows', words.length, 'tokens');
  const stray = words.findIndex((word) => word >= vocabulary.length);
  if (stray >= 0)
    throw new InputError(
      `Document ${start.findIndex((at) => at > stray)} has word number ${words[stray]}, ` +
        `but the vocabulary's ${counted(vocabulary.length, 'word')} are numbered from 0.`,
    );
  return { vocabulary, start, words };
}

function code(documents: readonly Document[], options: Parameters<typeof tokeniser>[0]): Corpus {
  const places = new Map<string, number>();
  const writer = new TokenWriter();
  const split = tokeniser(options);
  const emit = (word: string): void => writer.add(places.get(word) ?? places.set(word, places.size).size - 1);
  for (const [index, document] of documents.entries()) {
    if (typeof document === 'string') split(document, emit);
    else if (Array.isArray(document) && document.every((word) => typeof word === 'string')) document.forEach(emit);
    else if (document != null) throw new InputError(`Document ${index + 1} must be a string or an array of strings.`);
    writer.endDocument();
  }
  return { vocabulary: [...places.keys()], ...writer.finish() };
}

/** The documents that come as text, whatever else is right or wrong with the input. */
export function textsOf(input: CorpusInput): string[] {
  const documents: unknown = Array.isArray(input) ? input : Object(input).documents;
  return Array.isArray(documents) ? documents.filter((document) => typeof document === 'string') : [];
}

/** The corpus with every word that it holds, and whether it came as text. */
function toCorpus(input: CorpusInput, options: TextOptions): { corpus: Corpus; isText: boolean } {
  const source = (Array.isArray(input) ? { documents: input } : Object(input)) as Corpus & { documents?: Document[] };
  const { documents, names } = source;
  if (!Array.isArray(documents) && !('vocabulary' in source))
    throw new InputError(
      'A corpus must be an array of documents, { documents, names }, or { vocabulary, start, words }.',
    );
  const corpus = documents
    ? code(documents, { ...options, stopWords: options.stopWords ?? 'english' })
    : checkCoded(source);
  const count = corpus.start.length - 1;
  if (names !== undefined) {
    if (!Array.isArray(names) || names.length !== count)
      throw new InputError(
        `A corpus's names must be an array with an entry for each of its ${counted(count, 'document')}.`,
      );
    corpus.names = names.map(String);
  }
  return { corpus, isText: textsOf(input).length > 0 };
}

/** Per word: its tokens, and the documents that hold it. */
function frequencies({ vocabulary, start, words }: Corpus): { tokens: Uint32Array; documents: Uint32Array } {
  const [tokens, documents, lastSeen] = range(3).map(() => new Uint32Array(vocabulary.length));
  for (let document = 1, token = 0; document < start.length; document++) {
    for (; token < start[document]; token++) {
      const word = words[token];
      tokens[word]++;
      if (lastSeen[word] !== document) documents[word]++;
      lastSeen[word] = document;
    }
  }
  return { tokens, documents };
}

/** Tokenises the documents, and cuts the vocabulary down as the options say. */
export function prepareCorpus(input: CorpusInput, options: TextOptions): { corpus: Corpus; text: TextSpec } {
  const { corpus, isText } = toCorpus(input, options);
  const count = corpus.start.length - 1;
  if (!count) throw new InputError('The corpus has no documents.');
  const text: TextSpec = {
    ...options,
    stopWords: options.stopWords ?? (isText ? 'english' : 'none'),
    minCount: options.minCount ?? (isText && corpus.words.length >= LARGE.tokens ? LARGE.minCount : 0),
    maxWords: options.maxWords ?? (isText ? LARGE.maxWords : MOST_WORDS),
  };
  const { tokens, documents } = frequencies(corpus);
  const stopped = stopWordSet(text.stopWords);
  const kept = range(corpus.vocabulary.length)
    .filter((word) => tokens[word] >= text.minCount && documents[word] <= text.maxShare * count)
    .filter((word) => !stopped.size || !stopped.has(fold(corpus.vocabulary[word])))
    .sort((a, b) => tokens[b] - tokens[a])
    .slice(0, text.maxWords)
    .sort((a, b) => a - b);
  if (kept.length < 2 || !kept.some((word) => tokens[word]))
    throw new InputError(
      `Topics need at least two different words, and the corpus's ${counted(count, 'document')} ` +
        `${count === 1 ? 'has' : 'have'} ${kept.filter((word) => tokens[word]).length}. Stop words, numbers, and ` +
        'words that are too rare or too common do not count: see the options stopWords, numbers, minCount and maxShare.',
    );
  if (kept.length === corpus.vocabulary.length) return { corpus, text };
  const places = new Int32Array(corpus.vocabulary.length).fill(-1);
  kept.forEach((word, place) => (places[word] = place));
  const vocabulary = kept.map((word) => corpus.vocabulary[word]);
  return { corpus: { ...corpus, ...renumber(corpus, places), vocabulary }, text };
}

/** New documents over a fitted vocabulary. `unknown` counts the tokens that it lacks, which are left out. */
export function encodeDocuments(
  input: CorpusInput,
  vocabulary: string[],
  text: TextSpec,
): Corpus & { unknown: number } {
  const { corpus } = toCorpus(input, text);
  const exact = new Map(vocabulary.map((word, place) => [word, place]));
  const folded = new Map(vocabulary.map((word, place) => [fold(word), place]));
  // A vocabulary may list a word twice, and then only the numbers tell the two apart.
  const places = corpus.vocabulary.map((word, place) =>
    vocabulary[place] === word ? place : (exact.get(word) ?? folded.get(fold(word)) ?? -1),
  );
  const tokens = renumber(corpus, places);
  return { ...corpus, ...tokens, vocabulary, unknown: corpus.words.length - tokens.words.length };
}
