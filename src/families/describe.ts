/** Says in words how a data set's columns and rows were read, for the line that names the model. */
import type { Dataset, Scale } from '../data/types.js';
import { counted } from '../words.js';
import { modelColumns } from './columns.js';

const MOST_NAMED = 3;

function phrasesOf({ transform, limits, zeros }: Scale): (string | false | undefined)[] {
  const ends = [limits?.[0] ?? null, limits?.[1] ?? null].flatMap((limit, side) =>
    limit === null ? [] : [`${side ? '≥' : '≤'} ${limit}`],
  );
  return [
    transform && (transform.type === 'log' ? 'log of' : `asinh (cofactor ${transform.cofactor}) of`),
    limits && `censored at ${ends.join(' and ')} in`,
    zeros && 'point mass at zero in',
  ];
}

/** Phrases such as "log of mass", or none for plain data. `show` makes a column's name fit to show. */
export function describeReading(data: Dataset, show: (name: string) => string): string[] {
  const columnsOf = new Map<string, string[]>();
  const add = (phrase: string, name: string): unknown =>
    columnsOf.set(phrase, [...(columnsOf.get(phrase) ?? []), name]);
  for (const { name, sides } of modelColumns(data)) {
    const scale = data.scales?.find(({ column }) => column === name);
    for (const phrase of scale ? phrasesOf(scale) : []) if (phrase) add(phrase, name);
    if (!scale?.limits && sides?.some(Boolean)) add('censored cells in', name);
  }
  const list = new Intl.ListFormat('en-GB');
  return [
    ...[...columnsOf].map(
      ([phrase, names]) =>
        `${phrase} ${names.length > MOST_NAMED ? counted(names.length, 'column') : list.format(names.map(show))}`,
    ),
    ...(data.weights ? ['survey weights'] : []),
  ];
}
