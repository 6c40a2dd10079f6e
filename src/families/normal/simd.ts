/** Normal columns on the CPU backend. */
import { frameOf } from '../../math/f32.js';
import { triangle } from '../../math/linear.js';
import type { SimdPart } from '../simd.js';
import { isFull, type NormalPart, normalRecord, normalSums } from './part.js';

/** A family that builds on it may store further settings. */
export function normalSimd(part: NormalPart, extension?: SimdPart['settings']): SimdPart {
  const { columns } = part;
  const [record, sums] = [normalRecord(part), normalSums(part)];
  return {
    code: 'normal',
    values: columns.map((column) => () => column),
    codes: [],
    narrowColumns: 2 * columns.length,
    wideColumns: 0,
    direct: columns.length === 1,
    storesSums: !extension,
    imputes: !extension && !part.settings.given,
    work: columns.length / 2 + (isFull(part) ? triangle(columns.length) / 8 : 0),
    settings: (memory) =>
      memory.storeStruct('NormalSettings', {
        full: Number(isFull(part)),
        given: part.settings.given ?? 0,
        centres: memory.store(Float64Array.from(columns, (column) => frameOf(column).centre)),
        whiten: 8 * record.whiten,
        logScale: 8 * record.logScale,
        square: 8 * sums.square,
        observed: 8 * sums.observed,
        extension: extension?.(memory) ?? 0,
      }),
  };
}
