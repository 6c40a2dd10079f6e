/** What a section of the benchmark is given, and what it returns. */

export interface Backend {
  /** For tables. A GPU's label names the adapter, and says if it is software. */
  label: string;
  /** To spread into the options of an analysis. */
  options: { backend: 'reference' | 'cpu' | 'gpu'; adapter?: string };
  software: boolean;
}

export interface Context {
  /** The reference, the CPU, then the WebGPU adapter if there is one. */
  backends: Backend[];
  /** Asks for small sizes that only show that the section runs. */
  quick: boolean;
  /** Reports progress on standard error. */
  log(message: string): void;
}

export interface Table {
  title: string;
  /** Printed under the table: the method, or what was skipped and why. */
  note?: string;
  /** Keys are the column headings. Null is an empty cell. */
  rows: Record<string, string | number | null>[];
  /** Columns to plot, with y on a log scale: lines if x holds numbers, otherwise dots. */
  plot?: { x: string; y: string; series?: string };
}

export interface Section {
  /** As in `npm run bench -- NAME`. */
  name: string;
  description: string;
  run(context: Context): Promise<Table[]>;
}
