/** How often a sweep makes each of its further moves. `npm run bench -- moves` shows where they pay. */
import type { Kernel } from '../../../families/types.js';
import { groupLevel } from '../../../priors/levels.js';
import type { PriorSpec } from '../../../priors/spec.js';
import type { MixtureOptions, MixtureSpec, Moves } from '../spec.js';
import { proposalsAt } from './split-merge.js';

/** Also those of a stored run whose spec has none. */
export const NO_MOVES: Moves = { matched: 0, reflections: 0, concentration: 0 };

/** Up to this many rows the host's work outweighs a pass, and every trace can mix. */
export const FEW_ROWS = 10_000;
export const prunesByTile = ({ prune }: Pick<MixtureSpec, 'prune'>, rows: number): boolean =>
  Boolean(prune) && rows > FEW_ROWS;

/** On fewer rows, labels pin nothing and plain sweeps mix well. */
const FEWEST_ROWS = 100;
/** A matched proposal draws a share for each group, so beyond this many groups there are fewer of them. */
const FEW_GROUPS = 20;
/** `moves.matched` is per sweep and this many clusters. */
const CLUSTERS_PER_RATE = 10;

export const matchedRate = ({ matched }: Moves, clusters: number): number =>
  matched * Math.max(1, clusters / CLUSTERS_PER_RATE);

/** Weighing the pairs of this many clusters costs about as much as a sweep's proposals, so with more those come in batches. */
const CLUSTERS_PER_BATCH = 25;

/** How many matched proposals follow sweep `index`. */
export function matchedProposals(moves: Moves, clusters: number, index: number): number {
  const period = Math.ceil(clusters / CLUSTERS_PER_BATCH);
  // The collapsed pass may take the even sweeps.
  return (index + 1) % period ? 0 : proposalsAt(Math.floor(index / period), period * matchedRate(moves, clusters));
}

const OBSTACLES: Record<keyof Moves, string> = {
  matched: 'the blocked sampler, without group effects or Student, negative binomial or censored columns',
  reflections: 'the blocked sampler, plain normal columns, and dp, py or a hierarchy whose groups have no discount',
  concentration: "the blocked sampler, and a learnt concentration of a hierarchical prior's groups",
};

interface Problem {
  prior: PriorSpec;
  kernel: Kernel;
  rows: number;
  groups: number;
}

/** Sweeps of a finite mixture almost never open a cluster, so it gets more proposals while they are cheap. */
const isFinite = ({ type }: PriorSpec): boolean => type === 'hmfm' || type === 'mfm';

/** The prior's part of any move then costs about as much as a sweep. */
export const hasDiscountedGroups = (prior: PriorSpec): boolean =>
  'rootConcentration' in prior && groupLevel(prior).discount > 0;

/** Null for a move that the model cannot have. */
function defaultMoves({ prior, kernel, rows, groups }: Problem): Record<keyof Moves, number | null> {
  const isMiddling = rows >= FEWEST_ROWS && rows <= FEW_ROWS;
  const isCostly = hasDiscountedGroups(prior);
  const matched = rows < FEWEST_ROWS ? 0 : rows > FEW_ROWS ? 0.5 : isFinite(prior) ? 12 : isCostly ? 3 : 5;
  return {
    matched: kernel.matching ? matched * Math.min(1, FEW_GROUPS / groups) : null,
    reflections: kernel.reflectAtom && 'truncation' in prior && !isCostly ? (isMiddling ? 3 : 0) : null,
    concentration:
      'rootConcentration' in prior && typeof prior.concentration === 'object' ? (isCostly ? 0.25 : 1) : null,
  };
}

/** Fills in the rates that the user left out. */
export function resolveRates(
  given: Pick<MixtureOptions, 'moves' | 'splitMerge' | 'sampler'>,
  problem: Problem,
  warn: (message: string) => void,
): Required<Pick<MixtureSpec, 'moves' | 'splitMerge'>> {
  const defaults = defaultMoves(problem);
  const moves = { ...NO_MOVES };
  for (const name of Object.keys(moves) as (keyof Moves)[]) {
    const usual = given.sampler === 'marginal' ? null : defaults[name];
    if (usual !== null) moves[name] = given.moves?.[name] ?? usual;
    else if (given.moves?.[name]) warn(`The option moves.${name} is set to 0, since it needs ${OBSTACLES[name]}.`);
  }
  const opening = isFinite(problem.prior) && problem.rows <= FEW_ROWS ? (moves.matched ? 0.5 : 4) : 0.1;
  return { moves, splitMerge: given.splitMerge ?? opening };
}
