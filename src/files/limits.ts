/** How far the readers go. Each limit is checked before the memory or the time that it guards is spent. */
import { InputError } from '../errors.js';

export const FILE_LIMITS = {
  /** Of what is decoded as one string, which is about the longest that an engine allows: JSON, a corpus, a sheet. */
  textBytes: 500e6,
  /** Of a binary file, which is held whole. */
  binaryBytes: 4e9,
  /** Of a gzipped binary file, whose size is known only once it is in memory. */
  gunzippedBytes: 500e6,
  /** Of the compressed parts of a binary file that are unpacked together. */
  unpackedBytes: 2e9,
  rowBytes: 64e6,
  rowFields: 1_000_000,
  /** Beyond one for each row of data. A spreadsheet may write a million. */
  blankRows: 5_000_000,
  /** In one column. A Map holds 2²⁴ keys, and a label may have two. */
  labels: 8_000_000,
  textLines: 20_000_000,
  jsonDepth: 100,
  jsonValues: 50_000_000,
  /** Counting the empty ones to the left of a value. */
  sheetCells: 50_000_000,
} as const;

export function checkFileLimit(limit: keyof typeof FILE_LIMITS, value: number, what: string, advice = ''): void {
  const most = FILE_LIMITS[limit];
  if (value <= most) return;
  const shown = limit.endsWith('Bytes') ? `${(most / 1e6).toLocaleString('en')} MB` : most.toLocaleString('en');
  throw new InputError(`${what} over the limit of ${shown}.${advice && ` ${advice}`}`);
}
