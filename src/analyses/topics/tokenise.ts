/** Splits text into words by Unicode's rules, in any script. */
import type { TextSpec } from './spec.js';
import { ENGLISH_STOP_WORDS } from './stop-words.js';

/**
 * No word crosses a space or an ideographic stop, so text is cut there first: the segmenter is slow, and a piece that
 * was seen before need not go through it again. Its time also grows with the square of a piece's length.
 */
const PIECE = /[^\s。、]{1,2000}/gu;
/** A terminal's colour code, whose letter would stick to the next word. */
const COLOUR_CODE = /\p{Cc}\[[\d;]*m/gu;
const MOST_REMEMBERED = 1 << 19;

/** The form in which words are compared. */
export const fold = (text: string): string =>
  text
    .normalize('NFKC')
    .toLowerCase()
    .replaceAll('’', "'")
    .replace(/[\u00ad\u200b\u200e\u200f\u2060]/g, '');

export const stopWordSet = (stopWords: TextSpec['stopWords']): Set<string> =>
  new Set(stopWords === 'english' ? ENGLISH_STOP_WORDS : stopWords === 'none' ? [] : stopWords.map(fold));

/** Returns a function that passes the words of a text to `emit`, in lower case and without stop words. */
export function tokeniser({
  stopWords,
  elision,
  numbers,
  locale,
}: Pick<TextSpec, 'stopWords' | 'elision' | 'numbers' | 'locale'>): (
  text: string,
  emit: (word: string) => void,
) => void {
  const segmenter = new Intl.Segmenter(locale, { granularity: 'word' });
  const stopped = stopWordSet(stopWords);
  const wordLike = numbers ? /[\p{L}\p{N}]/u : /\p{L}/u;
  const remembered = new Map<string, string[]>();

  function split(piece: string): string[] {
    const words: string[] = [];
    for (const { segment } of segmenter.segment(fold(piece.replace(COLOUR_CODE, '')))) {
      let word = segment.replace(/'s$/, '');
      const joint = elision ? word.indexOf("'") : -1;
      if (joint > 0 && stopped.has(word.slice(0, joint))) word = word.slice(joint + 1);
      if (wordLike.test(word) && !stopped.has(word) && !stopped.has(segment)) words.push(word);
    }
    if (remembered.size === MOST_REMEMBERED) remembered.clear();
    remembered.set(piece, words);
    return words;
  }

  return (text, emit) => {
    for (const piece of text.match(PIECE) ?? []) for (const word of remembered.get(piece) ?? split(piece)) emit(word);
  };
}
