/** Ticks at round numbers of the data's units, for an axis that holds transformed values. */
import { transformOf } from '../families/transform.js';
import { range } from '../math/arrays.js';
import { CHARACTER, type Ticks, ticksOf } from './sheet.js';
import { formatNumber } from './text.js';
import type { AxisScale } from './types.js';

/** Over a shorter stretch a transform is nearly straight, and even steps in the data's units suit it. */
const SHORT_STRETCH = 2;
/** From dense to sparse: the leading digits of the ticks, and the powers of ten from one to the next. */
const PATTERNS: [digits: number[], stride: number][] = [
  [[1, 2, 5], 1],
  [[1, 3], 1],
  ...[1, 2, 3, 5, 10, 20, 50, 100].map((stride): [number[], number] => [[1], stride]),
];

const label = (value: number): string =>
  value && Math.abs(Math.log10(Math.abs(value))) > 6
    ? value.toExponential(0).replace('+', '').replaceAll('-', '−')
    : formatNumber(value, 10.5 * Math.abs(value));

/** As `ticksOf`, which it is without a `scale`. */
export function scaledTicks(
  [low, high]: [number, number],
  length: number,
  scale: AxisScale | undefined,
  options: Parameters<typeof ticksOf>[2] = {},
): Ticks {
  if (!scale) return ticksOf([low, high], length, options);
  const { toModel, toData } = transformOf(scale)!;
  const zero = scale.zeroAt ?? toModel(0);
  const hasZero = zero >= low && zero <= high;
  const pixels = (distance: number): number => (length * Math.abs(distance)) / (high - low);
  const room = (text: string): number => options.spacing || CHARACTER * text.length + 14;

  function ticksAt(values: number[], format: (value: number) => string): Ticks {
    const labels = new Map(
      values
        .map((value) => [toModel(value), format(value)] as const)
        .filter(([at]) => at >= low && at <= high && at >= (scale!.zeroAt ?? low))
        .filter(([at, text]) => !hasZero || pixels(at - zero) >= room(text)),
    );
    if (hasZero) labels.set(zero, '0');
    const width = CHARACTER * Math.max(1, ...[...labels.values()].map((text) => text.length));
    return { values: [...labels.keys()].sort((a, b) => a - b), format: (at) => labels.get(at)!, width };
  }
  const fits = ({ values, format }: Ticks): boolean =>
    values.slice(1).every((at, i) => pixels(at - values[i]) >= Math.min(room(format(at)), room(format(values[i]))));

  if (high - low < SHORT_STRETCH)
    for (let shrunk = length; shrunk > 1; shrunk *= 0.7) {
      const even = ticksOf([toData(low), toData(high)], shrunk, options);
      const ticks = ticksAt(even.values, even.format);
      if (fits(ticks)) return ticks;
    }
  const sizes = [low, high].map((end) => Math.log10(Math.abs(toData(end)) || Number.MIN_VALUE));
  const last = Math.ceil(Math.max(...sizes));
  // Where the axis passes through 0, ticks nearer to it than this would not fit anyway.
  const first = Math.floor(
    Number.isFinite(toModel(0)) ? Math.min(...sizes, Math.log10(toData(0.1))) : Math.min(...sizes),
  );
  const exponents = range(last - first + 1).map((i) => first + i);
  const candidates = PATTERNS.map(([digits, stride]) => {
    const values = exponents
      .filter((e) => e % stride === 0)
      .flatMap((e) => digits.map((digit) => Number(`${digit}e${e}`)));
    return ticksAt([...values, ...values.map((value) => -value)], label);
  });
  return candidates.find(fits) ?? candidates.at(-1)!;
}
