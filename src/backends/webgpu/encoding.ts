/** Lays the kinds of column that a data set has end to end, in its rows, records and totals on the device. */
import type { Rows } from '../../data/types.js';
import { sum } from '../../math/arrays.js';
import { roundUp } from '../../analyses/mixture/backends/webgpu/layout.js';
import { countsPart } from './parts/counts.js';
import { levelsPart } from './parts/levels.js';
import { normalPart } from './parts/normal.js';
import type { Part } from './parts/part.js';
import { unitsPart } from './parts/units.js';

export interface PlacedPart extends Part {
  /** Its first word in a row and in a record, and its first total. */
  rowAt: number;
  recordAt: number;
  totalAt: number;
}

type Size = 'rowWords' | 'recordWords' | 'totals' | 'work' | 'densityLoops' | 'rowLoops' | 'logShift';
export type Encoding = { parts: PlacedPart[] } & Pick<Part, Size>;

export function encodingOf(rows: Rows): Encoding {
  const { normal, counts, levels, measures } = rows.shape;
  const present = [normal && normalPart, counts && countsPart, levels.length && levelsPart, measures && unitsPart];
  const parts: PlacedPart[] = [];
  let [rowAt, recordAt, totalAt] = [0, 0, 0];
  for (const create of present) {
    if (!create) continue;
    const part = create(rows);
    parts.push({ ...part, rowAt, recordAt, totalAt });
    rowAt += roundUp(part.rowWords, 4);
    recordAt += roundUp(part.recordWords, 4);
    totalAt += part.totals;
  }
  const all = (size: Size): number => sum(parts.map((part) => part[size]));
  return {
    parts,
    // The commonest rows, of one normal column, go two to a vector.
    rowWords: all('rowWords') === 2 ? 2 : rowAt,
    recordWords: recordAt,
    totals: totalAt,
    work: 25 + all('work'),
    densityLoops: all('densityLoops'),
    rowLoops: all('rowLoops'),
    logShift: all('logShift'),
  };
}
