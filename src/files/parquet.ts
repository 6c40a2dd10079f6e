/** Reads Parquet, one column of one row group at a time. */
import { parquetMetadataAsync, parquetRead, parquetSchema } from 'hyparquet';
import { compressors } from 'hyparquet-compressors';
import { InputError } from '../errors.js';
import type { ByteStream } from './bytes.js';
import { openColumnar } from './columnar.js';
import type { OpenTable } from './reader.js';

function refuse(cause: Error): never {
  throw new InputError(`The Parquet data is damaged, cut short or of an unknown kind (${cause.message}).`, { cause });
}

export async function openParquet(stream: ByteStream): Promise<OpenTable> {
  const { buffer: file } = await stream.all();
  const [metadata, names] = await parquetMetadataAsync(file)
    .then((found) => [found, parquetSchema(found).children.map((child) => child.element.name)] as const)
    .catch(refuse);
  let next = 0;
  const batches = metadata.row_groups.map((group) => {
    const rowStart = next;
    next += Number(group.num_rows);
    async function column(index: number, rows: number): Promise<unknown[]> {
      const cells = new Array<unknown>(rows);
      await parquetRead({
        file,
        metadata,
        compressors,
        columns: [names[index]],
        rowStart,
        rowEnd: rowStart + rows,
        onChunk(chunk) {
          const end = Math.min(chunk.rowEnd, rowStart + rows);
          for (let row = chunk.rowStart; row < end; row++)
            cells[row - rowStart] = chunk.columnData[row - chunk.rowStart];
        },
      }).catch(refuse);
      return cells;
    }
    return { rows: next - rowStart, column };
  });
  return openColumnar(names, batches);
}
