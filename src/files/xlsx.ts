/** Reads one sheet of an Excel workbook. */
import readWorkbook from 'read-excel-file/universal';
import { InputError } from '../errors.js';
import type { ByteStream } from './bytes.js';
import { isBlank, openGrid } from './grid.js';
import { hasNames, HEADER_ROWS, wantedNames } from './header.js';
import type { OpenTable, ReadContext } from './reader.js';
import { cellText, looseName, quote, quoteAll } from './text.js';

export async function openXlsx(stream: ByteStream, context: ReadContext): Promise<OpenTable> {
  const sheets = await readWorkbook((await stream.all()).buffer).catch((cause: unknown) => {
    throw new InputError('This is not an xlsx workbook, or it is damaged. If it is a zip archive, unpack it.', {
      cause,
    });
  });
  const names = quoteAll(sheets.map(({ sheet }) => sheet));
  const wanted = context.sheet;
  if (wanted !== undefined) {
    const chosen =
      sheets.find(({ sheet }) => looseName(sheet) === looseName(`${wanted}`)) ?? sheets[Number(wanted) - 1];
    if (!chosen) throw new InputError(`There is no sheet ${quote(`${wanted}`)}. The sheets are ${names}.`);
    return openGrid(chosen.data, context);
  }
  const used = sheets.filter(({ data }) => !data.every(isBlank));
  const columns = wantedNames(context);
  const hasColumns = (grid: unknown[][]): boolean =>
    grid.slice(0, HEADER_ROWS).some((row) => hasNames({ cells: row.map(cellText) }, columns));
  const first = used.find(({ data }) => hasColumns(data)) ?? used[0];
  if (used.length > 1)
    context.warn('sheet', `Of the sheets ${names}, ${quote(first.sheet)} was read. Choose another with --sheet.`);
  return openGrid(first?.data ?? [], context);
}
