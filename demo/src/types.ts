/** What the page and its workers tell each other. */
import type { BackendInfo, FileOptions, Findings, Preview as TablePreview, Progress } from 'stickbreak';

export type Kind = 'mixture' | 'topics' | 'segment' | 'regress' | 'species';

/** The columns of each role. Roles are named after the command's flags. */
export type Roles = Record<string, string[]>;

/** The roles that a column can have beside its main one. They are options of the spec too. */
export const SCALE_ROLES = ['log', 'asinh', 'zeros'];

/** A column has one role on the page, but `regress` takes its categorical columns among its covariates too. */
export const withAllCovariates = ({ covariates = [], ...roles }: Roles): Roles => ({
  ...roles,
  covariates: [...covariates, ...(roles.categorical ?? [])],
});

export type Spec = Record<string, unknown>;

export interface DataChoice {
  kind: Kind;
  /** One table. A corpus may be several texts, or LDA-C with its vocabulary. */
  files: File[];
  fileOptions: FileOptions;
  roles: Roles;
}

export interface Job extends DataChoice {
  spec: Spec;
}

export interface Preview extends Omit<TablePreview, 'format'> {
  /** False for text, which has no columns to choose. */
  choosable: boolean;
  /** Whether there are several tables, so that the first column is `FILE_COLUMN`. */
  byFile?: boolean;
}

/** The column that the readers add to several files, with each row's file. */
export const FILE_COLUMN = 'file';

export interface ProgressUpdate {
  type: 'progress';
  phase: 'warmup' | 'sampling';
  sweep: number;
  sweeps: number;
  stopping?: Progress<unknown>['stopping'];
  draws: number;
  backend: BackendInfo;
  /** Of all chains together, without the time spent on pictures. Null until it has been measured. */
  sweepsPerSecond: number | null;
}

export interface ViewUpdate {
  type: 'view';
  warming: boolean;
  findings: Findings;
  /** The traces and their diagnostics. */
  mixing: Pick<Findings, 'figures' | 'tables'>;
  warnings: string[];
  /** The worse of the number of clusters and the log-likelihood. Null without enough draws. */
  rhat: number | null;
  ess: number | null;
  /** The files that can be downloaded. */
  files: string[];
}

export type Update = ProgressUpdate | ViewUpdate | { type: 'summarising' };

export interface Outcome {
  finished: boolean;
  /** Kept per chain. */
  draws: number;
  /** Those of its spec, which it may have chosen itself. */
  lengths: { warmup: number; draws: number; thin: number };
  seconds: number;
}

export interface Timing {
  rows: number;
  backend: BackendInfo;
  sweeps: number;
  seconds: number;
  sweepsPerSecond: number;
  /** The mean number of occupied clusters over the timed sweeps. */
  clusters: number;
}
