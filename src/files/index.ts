/** Reading users' files and writing CSV, in Node and in browsers. */
export { csvChunks } from './csv.js';
export { previewTable, readTable, readText } from './read.js';
export type { ColumnRequest, FileOptions, Preview, ReadOptions, Source, Table, TableColumn } from './types.js';
