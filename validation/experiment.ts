/** What an experiment is, and the arithmetic and wording that all of them share. */
import type { Figure } from 'stickbreak';

export interface Settings {
  /** Use the papers' chain lengths. */
  full: boolean;
  /** Ignore what was kept from earlier runs. */
  again: boolean;
  /** The path of the shot put data. */
  shotPut?: string;
  /** The folder of the cytometry files. */
  cytometry?: string;
  /** The folder of the birth weights and the crabs. */
  convergence?: string;
  /** The folder of the regression data. */
  regress?: string;
  /** The folder of the rats' counts. */
  counts?: string;
  /** The GPU adapter for the calibration. */
  adapter?: string;
}

export interface Section {
  /** Blocks of Markdown, which say what was run and what came of it. */
  blocks: string[];
  figures: Figure[];
}

/** `run` is slow and its result is kept as JSON, so that `present` can be repeated without it. */
export interface Experiment<Result> {
  run(settings: Settings): Promise<Result>;
  present(result: Result): Section;
}

export interface Lengths {
  chains: number;
  warmup: number;
  draws: number;
  thin: number;
}

/** These data sets are small, so one thread is fastest, and results then do not depend on the machine's GPU. */
export const ON_CPU = { backend: 'cpu', threads: 1, drawMegabytes: 4 } as const;

export const range = (count: number): number[] => Array.from({ length: count }, (_, i) => i);
export const sum = (values: number[]): number => values.reduce((total, value) => total + value, 0);
export const mean = (values: number[]): number => sum(values) / values.length;

export function sd(values: number[]): number {
  const centre = mean(values);
  return Math.sqrt(sum(values.map((value) => (value - centre) ** 2)) / (values.length - 1));
}

/** Of the mean of independent values. */
export const standardError = (values: number[]): number => sd(values) / Math.sqrt(values.length);

export const modeOf = (law: Record<string, number>): number =>
  Number(Object.keys(law).reduce((best, value) => (law[value] > law[best] ? value : best)));

export const whole = (value: number): string => Math.round(value).toLocaleString('en-US');

export const withError = (value: number, error: number, digits: number): string =>
  `${value.toFixed(digits)} ± ${error.toFixed(digits)}`;

export const meanWithError = (values: number[], digits: number): string =>
  withError(mean(values), standardError(values), digits);

export const describeLengths = ({ chains, warmup, draws, thin }: Lengths): string =>
  `${chains === 1 ? 'one chain' : `${chains} chains`} of ${whole(warmup)} + ${whole(draws * thin)} sweeps`;

export const table = (header: string[], rows: (string | number)[][]): string =>
  [header, header.map(() => '---'), ...rows].map((cells) => `| ${cells.join(' | ')} |`).join('\n');
