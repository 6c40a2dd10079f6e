/** The options of `topics`. */
import { z } from 'zod';
import { LIMITS } from '../../limits.js';
import { concentration, discount, gammaPrior, integer, numberWhere } from '../../spec/parse.js';
import { runSchema } from '../../spec/run.js';

/** Below this, every f32 jump of an empty topic could underflow. A hyperprior is cut off here. */
export const LEAST_WORD_CONCENTRATION = 0.5;

/** Topics with a larger share of the tokens count as main ones. */
export const MAIN_SHARE = 0.001;

const isLocale = (tag: string): boolean => {
  try {
    return Intl.getCanonicalLocales(tag).length > 0;
  } catch {
    return false;
  }
};

export const textSchema = z.strictObject({
  /** The default is the locale's list for texts, and none for tokens. */
  stopWords: z
    .union([z.enum(['english', 'none']), z.array(z.string())], { error: '"english", "none" or a list of words' })
    .optional(),
  /** Cut off a stop word that an apostrophe joins to the next word, as in l'eau. The French and Italian lists turn it on. */
  elision: z.boolean().optional(),
  /** Keep words that have no letter. */
  numbers: z.boolean().default(false),
  locale: z.string().refine(isLocale, { error: 'a language tag, such as "en" or "ja"' }).default('en'),
  /** Rarer words are left out. */
  minCount: integer(0, 1e9).optional(),
  /** Words in a larger share of the documents are left out. */
  maxShare: numberWhere('a number above 0 and up to 1', (value) => value > 0 && value <= 1).default(1),
  /** Only this many of the most frequent words are kept. */
  maxWords: integer(2, 1e6).optional(),
});

const wordConcentrations = `a number from ${LEAST_WORD_CONCENTRATION} up, or { shape, rate }`;

export const topicsSchema = runSchema.extend({
  warmup: runSchema.shape.warmup.unwrap().default(500),
  draws: runSchema.shape.draws.unwrap().default(500),
  model: z.enum(['hdp-lda', 'np-lda']).default('hdp-lda'),
  /** Whether φ is integrated out, or drawn so that documents can be visited in parallel. Runs of release 0.1 drew it. */
  sampler: z.enum(['collapsed', 'blocked']).optional(),
  /** α. */
  concentration: concentration.default({ shape: 1, rate: 0.1 }),
  /**
   * γ. Under a vague prior it runs away on real text, where a document's repeated words are best fitted by a topic of
   * its own. Such topics say nothing of other documents, so the default holds γ down.
   */
  rootConcentration: concentration.default({ shape: 1, rate: 10 }),
  /** Above 0, the root is a Pitman-Yor process. */
  rootDiscount: discount.default(0),
  /** c_φ. In HDP-LDA it is the vocabulary's size times the usual η. */
  wordConcentration: z
    .union([numberWhere(wordConcentrations, (value) => value >= LEAST_WORD_CONCENTRATION), gammaPrior], {
      error: wordConcentrations,
    })
    .optional(),
  /** NP-LDA's d_φ. */
  wordDiscount: z.literal([0, 0.5]).optional(),
  truncation: integer(2, LIMITS.components).optional(),
  /** How many topics warm-up begins with. */
  startTopics: integer(1, LIMITS.components).optional(),
  /** The share of the documents that are kept out of the fit, to measure perplexity. */
  holdOut: numberWhere('a number from 0 to 0.5', (value) => value >= 0 && value <= 0.5).optional(),
  text: textSchema.prefault({}),
});

type Parsed = z.output<typeof topicsSchema>;

export type TextOptions = Parsed['text'];
export type TextSpec = TextOptions & Required<Omit<TextOptions, 'elision'>>;
export type TopicsSpecOptions = z.input<typeof topicsSchema>;
export type TopicsSpec = Parsed &
  Required<Pick<Parsed, 'wordConcentration' | 'wordDiscount' | 'truncation' | 'startTopics' | 'holdOut'>> & {
    text: TextSpec;
  };
