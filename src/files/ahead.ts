/** Counts the rows of a long text before they are read, so that too many are refused without being parsed or kept. */
import type { ByteStream } from './bytes.js';
import { FILE_LIMITS } from './limits.js';
import type { RowLog } from './reader.js';
import { forEachRecord, type Splitter } from './split.js';

/** Up to here a table is read without a look at the rest. */
const TRUSTED_CELLS = 4e6;

async function countAhead(chunks: AsyncIterable<Uint8Array>, splitter: Splitter, log: RowLog): Promise<void> {
  const most = Math.min(log.most, log.room + 1);
  let [rows, blanks] = [log.count, 0];
  await forEachRecord(chunks, splitter, () =>
    splitter.blank ? ++blanks <= rows + FILE_LIMITS.blankRows : ++rows < most,
  );
  log.expect(rows);
}

/** Hands every record to `take`, as `forEachRecord` does. A row that is not blank has `leastBytes` or more. */
export function forEachRow(
  stream: ByteStream,
  splitter: Splitter,
  take: (bytes: Uint8Array) => boolean,
  log: RowLog,
  leastBytes: number,
): Promise<void> {
  const mostRows = Math.min(log.most, stream.size ? Math.ceil(stream.size / leastBytes) : Infinity);
  let doubtful = stream.rereadable && mostRows > log.room;
  return forEachRecord(stream, splitter, take, async (unsplit) => {
    if (!doubtful || log.cells < TRUSTED_CELLS) return;
    doubtful = false;
    await countAhead(stream.ahead(unsplit), splitter.fork(), log);
  });
}
