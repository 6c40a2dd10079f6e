/** How often a topic's top words share a document: their mean normalised pointwise mutual information (NPMI). */
import { mean } from '../../math/arrays.js';
import type { Tokens } from './types.js';

/** From −1 (never together) through 0 (independent) to 1 (always together), for each list of words. */
export function coherences({ start, words }: Tokens, vocabularySize: number, lists: number[][]): number[] {
  const holders: (number[] | undefined)[] = new Array(vocabularySize).fill(undefined);
  for (const word of lists.flat()) holders[word] = [];
  let documents = 0;
  for (let document = 0, token = 0; document + 1 < start.length; document++) {
    if (token < start[document + 1]) documents++;
    for (; token < start[document + 1]; token++) {
      const list = holders[words[token]];
      if (list && list.at(-1) !== document) list.push(document);
    }
  }

  function npmi(first: number[], second: number[]): number {
    let both = 0;
    for (let i = 0, j = 0; i < first.length && j < second.length;) {
      const order = first[i] - second[j];
      if (order === 0) both++;
      if (order <= 0) i++;
      if (order >= 0) j++;
    }
    if (both === 0) return -1;
    if (both === documents) return 1;
    return Math.log((both * documents) / (first.length * second.length)) / Math.log(documents / both);
  }

  return lists.map((list) =>
    mean(list.flatMap((word, i) => list.slice(0, i).map((other) => npmi(holders[word]!, holders[other]!)))),
  );
}
