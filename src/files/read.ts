/** Reads the wanted columns of a file in any format into typed arrays, or shows its start. */
import { z } from 'zod';
import { InputError } from '../errors.js';
import { checkLimit, LIMITS } from '../limits.js';
import { range } from '../math/arrays.js';
import { integer, parseOptions } from '../spec/parse.js';
import { type ByteStream, openBytes } from './bytes.js';
import { censoredMeasurements, looksNumericOrCensored, withoutSign } from './censored.js';
import { type Conventions, LabelBuilder, MISSING, missingTexts, mostlyNumeric, NumberBuilder } from './columns.js';
import { openFormat, openText } from './formats.js';
import { checkFileLimit } from './limits.js';
import { columnNames, findColumn, namedColumns, tidyNames } from './names.js';
import { type DecimalMark, looksNumeric, provenMark } from './numbers.js';
import { type OpenTable, type ReadContext, RowLog, type Target } from './reader.js';
import { readSeveral } from './several.js';
import { Shelf } from './shelf.js';
import { cellText, decodeText, escapeControls, quote } from './text.js';
import { endsInTotal } from './totals.js';
import { FORMATS } from './types.js';
import type { ColumnRequest, FileOptions, Format, Preview, ReadOptions, Source, Sources, Table } from './types.js';
import { isFullyLabelled, withValueLabels } from './value-labels.js';

const fileSchema = z.looseObject({
  format: z.enum(FORMATS).optional(),
  decimal: z.enum(['.', ',']).optional(),
  skip: integer(0, 1e9).optional(),
  maxRows: integer(1, LIMITS.rows).optional(),
  missing: z.array(z.string()).optional(),
  compensate: z.boolean().optional(),
  scaling: z.boolean().optional(),
});

/** The formats that each option says something about. */
const APPLIES_TO: Partial<Record<keyof FileOptions, Format[]>> = {
  sheet: ['xlsx'],
  delimiter: ['csv'],
  encoding: ['csv', 'json', 'jsonl', 'sav', 'dta'],
  compensate: ['fcs'],
  scaling: ['fcs'],
};

function checkApplicable(options: FileOptions, format: Format, { named }: OpenTable): void {
  for (const [name, formats] of Object.entries(APPLIES_TO))
    if (options[name as keyof FileOptions] !== undefined && !formats.includes(format))
      throw new InputError(
        `--${name === 'scaling' ? 'no-' : ''}${name} does not apply, since the file's format is ${format}.`,
      );
  if (options.compensate && options.scaling === false)
    throw new InputError('--compensate needs linear values, so it cannot go with --no-scaling.');
  // Such a file is read just as --header and --skip 0 ask.
  if (named && (options.skip || options.header === false))
    throw new InputError(
      `${options.skip ? '--skip' : '--no-header'} does not apply, since this ${format} file stores its names apart from its rows.`,
    );
}

interface Session {
  context: ReadContext;
  warnings(): string[];
  stream: ByteStream;
  /** For the cells, while it is unknown how many there are. */
  shelf: Shelf;
  open(): Promise<[Format, OpenTable]>;
}

/**
 * Opens the source for `use`, closes it whatever happens, and puts the file's name before any complaint. `censored` says
 * whether cells such as `<0.5` may be numbers.
 */
async function withSource<T>(
  source: Source,
  options: ReadOptions<boolean>,
  censored: boolean,
  use: (session: Session) => Promise<T>,
): Promise<T> {
  parseOptions(fileSchema, options);
  const warnings = new Map<string, string>();
  const warn = (topic: string, message: string): void => void (warnings.has(topic) || warnings.set(topic, message));
  const context = { ...options, warn, isNumber: censored ? looksNumericOrCensored : looksNumeric };
  const streams: ByteStream[] = [];
  let shelf: Shelf | undefined;
  try {
    const stream = await openBytes(source);
    streams.push(stream);
    shelf = new Shelf(stream.rereadable ? Infinity : undefined);
    const open = async (): Promise<[Format, OpenTable]> => {
      const opened = await openFormat(stream, context, (text) => streams.push(text));
      checkApplicable(options, ...opened);
      return opened;
    };
    return await use({ context, stream, shelf, open, warnings: () => [...warnings.values()] });
  } catch (cause) {
    if (!(cause instanceof InputError)) throw cause;
    // A wrong guess about the layout is often the real cause.
    const guesses = ['title', 'header', 'sheet', 'encoding'].flatMap((topic) => warnings.get(topic) ?? []);
    const prefix = options.name ? `${escapeControls(options.name)}: ` : '';
    throw new InputError(prefix + [cause.message, ...guesses].join(' '), { cause });
  } finally {
    shelf?.close();
    for (const stream of streams) await stream.close();
  }
}

async function isNumeric(table: OpenTable, index: number, context: ReadContext, censored = false): Promise<boolean> {
  const [missing, cells, labels] = [missingTexts(context), await table.sample(index), table.valueLabels?.(index)];
  if (labels && isFullyLabelled(cells, labels)) return false;
  const texts = cells.map(cellText).filter((text) => !missing.has(text));
  return mostlyNumeric(texts) || (censored && censoredMeasurements(texts));
}

/** The mark that the first cells of the columns to be read prove or, failing that, that all other columns agree on. */
async function detectDecimal(table: OpenTable, numeric: number[], censored: boolean): Promise<DecimalMark | undefined> {
  const digits = (cell: string): string => (censored ? withoutSign(cellText(cell)) : cellText(cell));
  const proofs = async (indices: number[]): Promise<DecimalMark[]> => {
    const cells = (await Promise.all(indices.map((index) => table.sample(index)))).flat();
    return cells.flatMap((cell) => (typeof cell === 'string' && provenMark(digits(cell))) || []);
  };
  const own = await proofs(numeric);
  if (own.length > 0) return own.filter((mark) => mark === ',').length * 2 > own.length ? ',' : '.';
  const others = new Set(table.textual ? await proofs(namedColumns(table.names).slice(0, LIMITS.columns)) : []);
  return others.size === 1 ? [...others][0] : undefined;
}

async function missingInUse(table: OpenTable, indices: number[], { missing }: ReadContext): Promise<string[]> {
  if (missing) return missing.filter(Boolean);
  const seen = new Set<unknown>(['NA']);
  for (const index of table.textual ? indices : []) for (const cell of await table.sample(index)) seen.add(cell);
  return MISSING.filter((text) => seen.has(text));
}

/** Reads a table. Only the wanted columns are kept, so text files of any length take little memory. */
export function readTable(source: Sources, options: ReadOptions): Promise<Table>;
/** With `censored` in a request, that column may come as `Censored`. */
export function readTable(source: Sources, options: ReadOptions<boolean>): Promise<Table<boolean>>;
/** The plain form is also last, because `ReturnType` and `Parameters` see only the last one. */
export function readTable(source: Sources, options?: ReadOptions): Promise<Table>;
export function readTable(source: Sources, options: ReadOptions<boolean> = {}): Promise<Table<boolean>> {
  return Array.isArray(source) ? readSeveral(source, options, readOne) : readOne(source, options);
}

function readOne(source: Source, options: ReadOptions<boolean>): Promise<Table<boolean>> {
  const censored = options.censored ?? options.columns?.some((request) => request.censored) ?? false;
  return withSource(source, options, censored, async ({ context, shelf, open, warnings }) => {
    const [, table] = await open();
    const names = tidyNames(table);
    if (!names.some(Boolean)) throw new InputError('The file has no columns.');
    const known = columnNames(names, table.aliases);
    const requests =
      options.choose?.(known) ?? options.columns ?? known.all.map((name): ColumnRequest => ({ name, type: 'auto' }));
    // The columns of other roles, such as the group, come on top of those that the limit is about.
    if (requests.length > 2 * LIMITS.columns) checkLimit('columns', requests.length, 'columns');
    const wanted = [];
    for (const request of requests) {
      if (request.optional && known.indexOf(request.name!) < 0) continue;
      const index = findColumn(names, request.name, table);
      const numeric =
        request.type === 'auto' ? await isNumeric(table, index, context, request.censored) : request.type === 'number';
      wanted.push({ request, index, numeric });
    }

    const targets: Target[] = [];
    const log = new RowLog(context, targets);
    const numericColumns = wanted.flatMap(({ index, numeric }) => (numeric ? index : []));
    const conventions: Conventions = {
      decimal: options.decimal ?? (await detectDecimal(table, numericColumns, censored)),
      continental: table.continental ?? false,
      missingInUse: await missingInUse(
        table,
        wanted.map(({ index }) => index),
        context,
      ),
      context,
      shelf,
      locate: (row) => log.locator()(row),
    };
    for (const { request, index, numeric } of wanted) {
      const labels = numeric ? undefined : table.valueLabels?.(index);
      // Words that look like numbers are still the file's labels.
      const own = labels && request.type === 'auto' ? { ...request, type: 'label' as const } : request;
      const builder = new (numeric ? NumberBuilder : LabelBuilder)(names[index], own, conventions);
      targets.push({ index, builder: labels ? withValueLabels(builder, labels, missingTexts(context)) : builder });
    }
    await table.read(targets, log);
    log.finish();
    if (log.count === 0) throw new InputError('The file has no rows of data.');

    const columns = wanted.map(({ request, index }, i) => ({
      name: names[index],
      request,
      values: targets[i].builder.finish(),
    }));
    const summed = columns.find(({ values }) => endsInTotal(values, table.lastRow?.()));
    if (summed && options.maxRows === undefined) {
      throw new InputError(
        `The last row, at ${conventions.locate(log.count - 1)}, looks like a row of totals: in column ${quote(summed.name)} it is ` +
          `the sum of the others. Leave it out with --max-rows ${log.count - 1}, or keep it with --max-rows ${log.count}.`,
      );
    }
    return { rows: log.count, columns, locate: log.locator(), warnings: warnings() };
  });
}

/** The columns and the first `rows` rows. Of a text file, only the first megabyte is read. */
export function previewTable(source: Source, options: FileOptions = {}, rows = 10): Promise<Preview> {
  return withSource(source, options, true, async ({ context, open, warnings }) => {
    const [format, table] = await open();
    const names = tidyNames(table);
    const columns: Preview['columns'] = [];
    const cells: unknown[][] = [];
    for (const index of namedColumns(names)) {
      columns.push({ name: names[index], type: (await isNumeric(table, index, context, true)) ? 'number' : 'label' });
      cells.push(await table.sample(index));
    }
    if (!cells[0]?.length) throw new InputError('The file has no rows of data.');
    const top = range(Math.min(rows, cells[0].length)).map((row) => cells.map((column) => cellText(column[row])));
    return { format, columns, rows: top, warnings: warnings() };
  });
}

/** A whole text file, unzipped and decoded as tables are. */
export function readText(source: Source, options: FileOptions = {}): Promise<{ text: string; warnings: string[] }> {
  return withSource(source, options, false, async ({ context, stream, warnings }) => {
    let [feeds, returns] = [0, 0];
    const bytes = await (
      await openText(stream, options.encoding)
    ).all((size, piece) => {
      checkFileLimit('textBytes', size, 'The text is');
      for (let at = 0; at < piece.length; at++) {
        if (piece[at] === 10) feeds++;
        else if (piece[at] === 13) returns++;
      }
      checkFileLimit('textLines', Math.max(feeds, returns), 'The lines of the text are');
    });
    const text = decodeText(bytes, context.warn);
    return { text, warnings: warnings() };
  });
}
