/**
 * The engine's view of any analysis: mixtures, topics, regimes or species. Specs, data, states and draws hold only
 * JSON values, non-finite numbers and typed arrays, so one codec stores them and workers can post them.
 */
import type { BackendInfo } from '../backends/types.js';
import type { Rng, RngState } from '../math/rng.js';
import type { RunSpec } from '../spec/run.js';
import type { Mixing } from './diagnostics.js';

export type AnalysisKind = 'mixture' | 'topics' | 'species' | 'segment' | 'regress' | 'abundance';

/** A running chain. Its future depends on nothing but `state` and `rng`: not on other chains, nor on the backend's memory. */
export interface Chain<State> {
  /** Counted from 1. */
  id: number;
  /** Its place among the chains of this process, counted from 0. */
  lane: number;
  rng: Rng;
  state: State;
}

export interface Sweep<Draw> {
  /**
   * The columns of `draws.csv`: at least one, and the same in every sweep. The most telling comes first, which the
   * progress bar shows. Called only for kept sweeps and for progress.
   */
  scalars(): Record<string, number>;
  /** The parameters behind those scalars. Called only for the draws that are stored; it must not use the chain's `rng`. */
  draw(): Draw | Promise<Draw>;
}

/** One model's Markov kernel, or an optimiser's step, open on a backend. */
export interface Sampler<State, Draw> {
  readonly backend: BackendInfo;
  start(id: number, rng: Rng): Promise<State>;
  /**
   * Advances each chain by one sweep. `index` counts from 0; from `spec.warmup` on, only exact moves are allowed. Read that
   * anew in each sweep, since a run that chooses its own lengths raises it.
   */
  sweep(chains: Chain<State>[], index: number): Promise<Sweep<Draw>[]>;
  /** For a sampler that keeps state on its backend: copies it into the chains, before they are stored. */
  flush?(chains: Chain<State>[]): Promise<void>;
  close(): void;
}

export interface ChainRecord<State, Draw> {
  id: number;
  /** Finished sweeps, warm-up included. */
  sweeps: number;
  rng: RngState;
  state: State;
  /** One entry per kept draw in each column. */
  trace: Record<string, number[]>;
  /** The parameters of kept draws 0, stride, 2·stride, … The stride doubles whenever they outgrow their limits. */
  draws: Draw[];
  stride: number;
}

/** How far a run has come in choosing its own lengths. */
export interface Stopping {
  /** The lengths in the spec that may still change. */
  open: ('warmup' | 'thin' | 'draws')[];
  /** Per chain, the scalars of the second half of warm-up so far. */
  warmupTraces?: Record<string, number[]>[];
  /** What the last check found. */
  last?: Mixing;
  /** Why sampling ended. */
  ended?: 'goal' | 'budget';
}

/** What the choice of lengths needs to know of an analysis. */
export interface Pace<State, Result> {
  /** The shortest warm-up. It may be doubled up to `mostWarmup`, so each longer one must begin as the shorter does. */
  warmup: number;
  mostWarmup?: number;
  /** Roughly the microseconds that one thread takes for a sweep of a chain in this state, by a formula. */
  work(state: State): number;
  /**
   * For a problem whose traces may never mix: the only ones that must settle in warm-up. Sampling then goes by the answers
   * alone, is not thinned, and gives up early where they are out of reach. Otherwise every trace must settle and mix.
   */
  settleOnly?: string[];
  /** What else must mix, the cheapest first. A check reads on only while all is well. */
  answers?(result: Result): Iterable<Mixing>;
}

/** Everything about a run, finished or not. */
export interface Run<Spec extends RunSpec = RunSpec, Data = unknown, State = unknown, Draw = unknown> {
  kind: AnalysisKind;
  /** With every default filled in. */
  spec: Spec;
  data: Data;
  backend: BackendInfo;
  chains: ChainRecord<State, Draw>[];
  timing: { warmupSeconds: number; samplingSeconds: number };
  warnings: string[];
  /** Absent if the lengths were given. */
  stopping?: Stopping;
}

export interface SamplerContext {
  /** The number of chains in this process. */
  lanes: number;
  backend: RunSpec['backend'];
  adapter?: string;
  threads?: number;
  /** Adds a sentence to the run's warnings, once. */
  warn(message: string): void;
}

/** One kind of analysis, from users' input to their result. */
export interface Analysis<Input, Options, Spec extends RunSpec, Data, State, Draw, Result> {
  kind: AnalysisKind;
  /** Checks the input and fills in the defaults. */
  prepare(input: Input, options: Options, warn: (message: string) => void): { spec: Spec; data: Data };
  open(spec: Spec, data: Data, context: SamplerContext): Promise<Sampler<State, Draw>>;
  /** Without it, runs have the spec's default lengths. */
  pace?(spec: Spec, data: Data): Pace<State, Result>;
  /** Brings the data of a run that an earlier release stored to the present format. */
  upgrade?(data: Data): Data;
  /** Cheap: a result computes its answers when asked. */
  conclude(run: Run<Spec, Data, State, Draw>): Result;
}

export interface Progress<Result> {
  phase: 'warmup' | 'sampling';
  /** Finished and wanted sweeps per chain, warm-up included. */
  sweep: number;
  sweeps: number;
  /**
   * Present while the run chooses its own lengths, so that `sweeps` is only its next check. `last` is what the check
   * before found, and sampling ends at the `goal`.
   */
  stopping?: { last?: Mixing; goal: { rhat: number; ess: number } };
  /** Kept draws per chain. */
  draws: number;
  backend: BackendInfo;
  /** The last sweep's scalars, per chain. */
  scalars: Record<string, number>[];
  /** The result from the draws so far. In warm-up it rests on each chain's last sweep alone. */
  result(): Promise<Result>;
}

/** The options that are not JSON. */
export interface Controls<Result> {
  /** Stops after the current sweep. The call then returns the draws so far. */
  signal?: AbortSignal;
  /** Called before each chain of a new run looks for its start, with how many have one. On big data that takes seconds. */
  onStart?: (started: number, chains: number) => unknown;
  /** Called about ten times a second. Sampling waits for a promise that it returns, which is how to pause. */
  onProgress?: (progress: Progress<Result>) => unknown;
  /** Called before the first sweep, every `checkpointSeconds`, and at the end. Sampling waits for it. */
  onCheckpoint?: (run: Run) => unknown;
  /** The default is 30. */
  checkpointSeconds?: number;
}
