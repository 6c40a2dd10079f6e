/** Cuts a stream of text into records, wherever its chunks end. */
import { concat } from './bytes.js';
import { checkFileLimit } from './limits.js';

export interface Splitter {
  /** Reads the record at `at` and returns where the next starts, or −1 if it may go on beyond `bytes`. */
  scan(bytes: Uint8Array, at: number, last: boolean): number;
  /** Whether the last record holds nothing. */
  readonly blank: boolean;
  readonly nextLine: number;
  /** Another, which goes on from the same line. */
  fork(): Splitter;
}

/** Hands every record to `take` until it returns false. Between chunks, `pause` gets the bytes that wait for the next. */
export async function forEachRecord(
  chunks: AsyncIterable<Uint8Array>,
  splitter: Splitter,
  take: (bytes: Uint8Array) => boolean,
  pause?: (unsplit: Uint8Array) => Promise<void>,
): Promise<void> {
  let rest: Uint8Array = new Uint8Array(0);
  const drain = (bytes: Uint8Array, last: boolean): boolean => {
    let at = 0;
    for (let next; at < bytes.length && (next = splitter.scan(bytes, at, last)) >= 0; at = next)
      if (!take(bytes)) return false;
    rest = bytes.subarray(at);
    return true;
  };
  let waiting: Uint8Array[] = [];
  let waitingBytes = 0;
  for await (const chunk of chunks) {
    waiting.push(chunk);
    // A long record is scanned again only when it has doubled, which keeps the work linear.
    if ((waitingBytes += chunk.length) < rest.length) continue;
    if (!drain(concat([rest, ...waiting]), false)) return;
    [waiting, waitingBytes] = [[], 0];
    checkFileLimit('rowBytes', rest.length, `The row at line ${splitter.nextLine} is`, 'Is a quote not closed?');
    await pause?.(rest);
  }
  drain(concat([rest, ...waiting]), true);
}
