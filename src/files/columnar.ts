/** Reads formats that store a table by column, in batches of rows. */
import { type OpenTable, SAMPLE_ROWS } from './reader.js';

export interface Batch {
  rows: number;
  /** The first `rows` cells of a column, or more. */
  column(index: number, rows: number): ArrayLike<unknown> | Promise<ArrayLike<unknown>>;
}

export function openColumnar(names: string[], batches: Batch[]): OpenTable {
  const filled = batches.filter((batch) => batch.rows > 0);
  return {
    names,
    named: true,
    async sample(index) {
      const cells: unknown[] = [];
      for (const batch of filled) {
        const length = Math.min(batch.rows, SAMPLE_ROWS - cells.length);
        if (length === 0) break;
        const column = await batch.column(index, length);
        for (let row = 0; row < length; row++) cells.push(column[row]);
      }
      return cells;
    },
    async read(targets, log) {
      log.unit = 'row';
      log.expect(filled.reduce((total, batch) => total + batch.rows, 0));
      for (const batch of filled) {
        if (log.full) return;
        const length = Math.min(batch.rows, log.most - log.count);
        log.add(log.count + 1, length);
        for (const { index, builder } of targets) {
          const column = await batch.column(index, length);
          for (let row = 0; row < length; row++) builder.add(column[row]);
        }
      }
    },
  };
}
