/** Chooses the stop words of a corpus by its locale, and says if they do not fit the text. */
import { formatShare } from '../../plots/text.js';
import { spread } from '../../results/draws.js';
import type { TextOptions } from './spec.js';
import { ENGLISH_STOP_WORDS } from './stop-words.js';
import { stopWordSet, tokeniser } from './tokenise.js';

/** By language subtag. Each is loaded when it is needed, so that a bundle keeps it out of its main file. */
const LISTS: Record<string, () => Promise<{ stopwords: readonly string[] }>> = {
  en: async () => ({ stopwords: ENGLISH_STOP_WORDS }),
  ar: () => import('@orama/stopwords/arabic'),
  bg: () => import('@orama/stopwords/bulgarian'),
  da: () => import('@orama/stopwords/danish'),
  de: () => import('@orama/stopwords/german'),
  el: () => import('@orama/stopwords/greek'),
  es: () => import('@orama/stopwords/spanish'),
  fi: () => import('@orama/stopwords/finnish'),
  fr: () => import('@orama/stopwords/french'),
  ga: () => import('@orama/stopwords/irish'),
  hi: () => import('@orama/stopwords/indian'),
  hu: () => import('@orama/stopwords/hungarian'),
  hy: () => import('@orama/stopwords/armenian'),
  id: () => import('@orama/stopwords/indonesian'),
  it: () => import('@orama/stopwords/italian'),
  ja: () => import('@orama/stopwords/japanese'),
  lt: () => import('@orama/stopwords/lithuanian'),
  ne: () => import('@orama/stopwords/nepali'),
  nl: () => import('@orama/stopwords/dutch'),
  no: () => import('@orama/stopwords/norwegian'),
  pt: () => import('@orama/stopwords/portuguese'),
  ro: () => import('@orama/stopwords/romanian'),
  ru: () => import('@orama/stopwords/russian'),
  sl: () => import('@orama/stopwords/slovenian'),
  sr: () => import('@orama/stopwords/serbian'),
  sv: () => import('@orama/stopwords/swedish'),
  ta: () => import('@orama/stopwords/tamil'),
  tr: () => import('@orama/stopwords/turkish'),
  uk: () => import('@orama/stopwords/ukrainian'),
  zh: () => import('@orama/stopwords/mandarin'),
};
/** Both written standards of Norwegian share a list. */
const SHARED_LISTS: Record<string, string> = { nb: 'no', nn: 'no' };
/** These join articles and prepositions to the next word by an apostrophe. */
const ELIDING = ['fr', 'it'];

/** Fit is judged on the beginnings of evenly spaced texts, if they have enough words. */
const SAMPLE = { texts: 200, characters: 500, leastWords: 100 };
/**
 * The share of a text's words that a list holds. Prose has 30% to 50% in its own language's list, and a few percent in
 * most others. Another list is advised if it holds at least `rival`, and `lead` times as many.
 */
const FIT = { good: 0.2, rival: 0.15, lead: 2, none: 0.01 };

const nameOf = (language: string): string => new Intl.DisplayNames('en', { type: 'language' }).of(language)!;

async function listOf(language: string): Promise<string[]> {
  return [...(await LISTS[language]()).stopwords];
}

async function misfit(texts: string[], locale: string, language: string): Promise<string | undefined> {
  const words: string[] = [];
  const split = tokeniser({ stopWords: 'none', numbers: false, locale });
  for (const text of spread(texts, SAMPLE.texts)) split(text.slice(0, SAMPLE.characters), (word) => words.push(word));
  if (words.length < SAMPLE.leastWords) return undefined;
  async function fitOf(language: string): Promise<{ language: string; share: number }> {
    const stopped = stopWordSet(await listOf(language));
    return { language, share: words.filter((word) => stopped.has(word)).length / words.length };
  }

  const { share } = await fitOf(language);
  if (share >= FIT.good) return undefined;
  const best = (await Promise.all(Object.keys(LISTS).map(fitOf))).reduce((a, b) => (b.share > a.share ? b : a));
  const finding = `The ${nameOf(language)} stop words do not fit the text: they are ${formatShare(share)} of its words`;
  if (best.share >= Math.max(FIT.rival, FIT.lead * share))
    return (
      `${finding}, and the ${nameOf(best.language)} ones ${formatShare(best.share)}. ` +
      `Try --locale ${best.language}, without --stop-words.`
    );
  if (share >= FIT.none) return undefined;
  return `${finding}. Give its own with --stop-words FILE, or --stop-words none if they have been removed already.`;
}

/**
 * The options for a corpus with these texts. Any list but English is spelled out in them, so that a stored run splits
 * new text as it did the old, whatever becomes of the package.
 */
export async function chooseStopWords(
  texts: string[],
  text: TextOptions,
): Promise<{ text: TextOptions; warning?: string }> {
  const { stopWords, locale } = text;
  if (!texts.length || (stopWords !== undefined && stopWords !== 'english')) return { text };
  const subtag = stopWords ? 'en' : new Intl.Locale(locale).language;
  const language = SHARED_LISTS[subtag] ?? subtag;
  if (!Object.hasOwn(LISTS, language))
    return {
      text: { ...text, stopWords: 'none' },
      warning:
        `There is no list of stop words for the locale "${locale}", so its commonest words may lead every topic. ` +
        'Give one with --stop-words FILE, or leave them out with --max-share 0.5.',
    };
  return {
    text: {
      ...text,
      stopWords: language === 'en' ? 'english' : await listOf(language),
      elision: text.elision ?? ELIDING.includes(language),
    },
    warning: await misfit(texts, locale, language),
  };
}
