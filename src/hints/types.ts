/** What the hints are told about a run. */
import type { Dataset } from '../data/types.js';
import type { ScaleOptions } from '../families/scale-options.js';

export interface Subject {
  data: Dataset;
  options: ScaleOptions & { sampler?: string };
  /** Present if the rows are time steps. */
  series?: { trend?: boolean; lags?: number };
  /** The components of some rising rows, in one posterior draw. */
  labelsOf(rows: Int32Array): ArrayLike<number>;
  /** With group effects: the shift of a row's group in its component, in the same draw. */
  shiftOf?(row: number, label: number, column: string): number;
}

export interface Hint {
  text: string;
  /** The columns that it explains, which later checks leave alone. */
  columns: string[];
}
