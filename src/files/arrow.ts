/** Reads Arrow's file and stream formats, which include Feather version 2. */
import { CompressionType, setCompressionCodec, tableFromIPC, Type } from '@uwdata/flechette';
import { decompressZstd } from 'hyparquet-compressors';
import { InputError } from '../errors.js';
import type { ByteStream } from './bytes.js';
import { openColumnar } from './columnar.js';
import { decodeLz4Frame } from './lz4.js';
import type { OpenTable } from './reader.js';

function encode(): never {
  throw new Error('stickbreak registers Arrow codecs for reading only.');
}

function guarded<T>(decode: () => T): T {
  try {
    return decode();
  } catch (cause) {
    throw new InputError(`The Arrow data is damaged or cut short (${(cause as Error).message}).`, { cause });
  }
}

export async function openArrow(stream: ByteStream): Promise<OpenTable> {
  setCompressionCodec(CompressionType.LZ4_FRAME, { encode, decode: decodeLz4Frame });
  // The copy is aligned, as typed arrays need.
  setCompressionCodec(CompressionType.ZSTD, { encode, decode: (bytes) => decompressZstd(bytes).slice() });
  const bytes = await stream.all();
  const table = guarded(() => tableFromIPC(bytes, { useDate: true, useBigInt: true }));
  const batches = (table.children[0]?.data ?? []).map((first, at) => ({
    rows: first.length,
    column(index: number, rows: number): ArrayLike<unknown> {
      const batch = table.children[index].data[at];
      const direct = batch.nullCount === 0 && batch.type.typeId === Type.Float;
      return guarded(() => (direct ? batch.slice(0, rows) : Array.from({ length: rows }, (_, row) => batch.at(row))));
    },
  }));
  return openColumnar(table.names.map(String), batches);
}
