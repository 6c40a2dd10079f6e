/** A regression's findings in words. */
import { formatCount, formatInterval, formatNumber, shorten } from '../../plots/text.js';
import { counted } from '../../words.js';
import type { Effect } from './effects.js';
import type { RegressData } from './types.js';

const MOST_EFFECTS = 8;

/** A number, a label or a group within a line. */
export const valueText = (value: number | string): string =>
  typeof value === 'string'
    ? shorten(value, 24)
    : Number.isInteger(value)
      ? formatCount(value)
      : formatNumber(value, Math.min(10, Math.abs(value) / 10));

export const covariateText = (covariate: string | null): string => shorten(covariate ?? 'group', 24);

export const changeText = ({ covariate, from, to }: Effect): string =>
  `${covariateText(covariate)} from ${valueText(from)} to ${valueText(to)}`;

export const intervalText = ({ median, lower, upper }: Pick<Effect, 'median' | 'lower' | 'upper'>): string =>
  formatInterval(median, lower, upper);

export function describeRows({ rows, outcome, groups, grouped }: RegressData): string {
  const kinds = Object.entries(outcome.censored).filter(([, count]) => count);
  const censored = kinds.map(([kind, count]) => `${formatCount(count)} ${kind}-censored`).join(' and ');
  const where = grouped ? ` in ${counted(groups.length, 'group')}` : '';
  return `${counted(rows.count, 'row')}${where}${censored && `, with ${censored}`}.`;
}

/** The changes in the median, the surest first. */
export function describeEffects(effects: Effect[]): string[] {
  const sureness = ({ probability }: Effect): number => Math.abs(probability - 0.5);
  const medians = effects.filter(({ quantity }) => quantity === 'median').sort((a, b) => sureness(b) - sureness(a));
  const more = medians.length - MOST_EFFECTS;
  return [
    ...medians.slice(0, MOST_EFFECTS).map((own) => `With ${changeText(own)}, it changes by ${intervalText(own)}.`),
    ...(more > 0 ? [`The effects have ${counted(more, 'further comparison')}.`] : []),
  ];
}
