/** Reads Arrow's file and stream formats, which include Feather version 2. */
import { CompressionType, setCompressionCodec, type Table, tableFromIPC, Type } from '@uwdata/flechette';
import { decompressZstd } from 'hyparquet-compressors';
import { InputError } from '../errors.js';
import type { ByteStream } from './bytes.js';
import { openColumnar } from './columnar.js';
import { decodeLz4Frame } from './lz4.js';
import type { OpenTable } from './reader.js';

function encode(): never {
  throw new Error('stickbreak registers Arrow codecs for reading only.');
}

export async function openArrow(stream: ByteStream): Promise<OpenTable> {
  setCompressionCodec(CompressionType.LZ4_FRAME, { encode, decode: decodeLz4Frame });
  setCompressionCodec(CompressionType.ZSTD, { encode, decode: (bytes) => decompressZstd(bytes) });
  const bytes = await stream.all();
  let table: Table;
  try {
    table = tableFromIPC(bytes, { useDate: true, useBigInt: true });
  } catch (cause) {
    throw new InputError(`The Arrow data is damaged or cut short (${(cause as Error).message}).`, { cause });
  }
  const batches = (table.children[0]?.data ?? []).map((first, at) => ({
    rows: first.length,
    column(index: number, rows: number): ArrayLike<unknown> {
      const batch = table.children[index].data[at];
      const direct = batch.nullCount === 0 && batch.type.typeId === Type.Float;
      return direct ? batch.slice(0, rows) : Array.from({ length: rows }, (_, row) => batch.at(row));
    },
  }));
  return openColumnar(table.names.map(String), batches);
}
