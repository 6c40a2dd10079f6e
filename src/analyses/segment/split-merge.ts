/**
 * The exact split-merge move on states, with the transitions integrated out. As for mixtures, a division is either
 * *fitted* to the values or *blind* to them; the blind one is what merges duplicates.
 *
 * A split takes one of the K states and an empty slot, the latter in proportion to its root weight. A merge takes one
 * of the K(K − 1) ordered pairs. Both share the two slots' root weight out anew.
 *
 * Statistics that are not sufficient give no evidence, so then the move keeps the atoms, and prices them by their own
 * likelihood. Each new atom is proposed from a *source*: statistics of its steps under some other atom. The parts' sources
 * are summed under the atoms that divide the steps. The union's is summed under an atom that is proposed from the parts'
 * own statistics together. Either direction makes all three, so their laws cancel.
 */
import { countMove } from '../../engine/moves.js';
import { type Atom, type Kernel, NO_COEFFICIENTS, type Statistics } from '../../families/types.js';
import { range } from '../../math/arrays.js';
import type { Rng } from '../../math/rng.js';
import { logAdd, logSumExp } from '../../math/special.js';
import { drawExponential, drawLogBeta, drawLogIndex } from '../../math/variates.js';
import { Patience } from '../mixture/index.js';
import { type Divider, logBlindDivision, type Pair, type Sides, type Union } from './division.js';
import { atomOf } from './observations.js';
import { slotSizes } from './steps.js';
import type { StickyPrior } from './transitions.js';
import type { SegmentState } from './types.js';

/** Restricted passes that refine a launch, in exact moves and in warm-up's search. */
const PASSES = { exact: 6, search: 20 };
const SEARCH_TRIES = 3;
/** The emptied slot's share of the pair's root weight is Beta(this, 1) after a merge, and uniform after a split. */
const EMPTY_SHAPE = 0.3;

/** What the atoms of a pair of slots were proposed from. A slot without an observed step has none. */
type Sources = (Statistics | null)[];

const sizesOf = ({ counts, statistics }: SegmentState): Uint32Array => slotSizes(counts, statistics.length);

export function occupiedOf(state: SegmentState): number[] {
  const sizes = sizesOf(state);
  return range(sizes.length).filter((slot) => sizes[slot]);
}

/** The log root weights of the empty slots, and −Infinity for the others. */
function emptyWeights(state: SegmentState): Float64Array {
  const sizes = sizesOf(state);
  return state.root.logWeights.map((logWeight, slot) => (sizes[slot] ? -Infinity : logWeight));
}

function reshared(state: SegmentState, [first, second]: Pair, [logSecond, logFirst]: [number, number]): SegmentState {
  const logWeights = state.root.logWeights.slice();
  const total = logAdd(logWeights[first], logWeights[second]);
  [logWeights[first], logWeights[second]] = [total + logFirst, total + logSecond];
  return { ...state, root: { ...state.root, logWeights } };
}

export class StateRegrouper {
  constructor(
    private readonly prior: StickyPrior,
    private readonly kernel: Kernel,
    private readonly divider: Divider,
  ) {}

  /** One proposal. The observations' gaps must be filled in as for `state`. */
  propose(rng: Rng, state: SegmentState): SegmentState {
    const occupied = occupiedOf(state);
    const index = rng.below(occupied.length);
    const passes = rng.uniform() < 0.5 ? PASSES.exact : null;
    const counted = (move: string, next: SegmentState): SegmentState => {
      countMove(next, move, next !== state);
      return next;
    };
    if (rng.uniform() < 0.5) return counted('split', this.split(rng, state, occupied[index], passes));
    if (occupied.length < 2) return state;
    const other = occupied[(index + 1 + rng.below(occupied.length - 1)) % occupied.length];
    const pair = [occupied[index], other] as const;
    return counted(
      'merge',
      this.kernel.sufficient ? this.merge(rng, state, pair, passes) : this.mergeWithAtoms(rng, state, pair, passes),
    );
  }

  /** For warm-up only: tries patiently to split every state, and every new part. */
  search(rng: Rng, state: SegmentState): SegmentState {
    const waiting = occupiedOf(state);
    for (const slot of waiting) {
      const before = state;
      for (let attempt = 0; attempt < SEARCH_TRIES && state === before; attempt++)
        state = this.split(rng, state, slot, PASSES.search);
      if (state !== before) waiting.push(slot, ...occupiedOf(state).filter((own) => !waiting.includes(own)));
    }
    return state;
  }

  /** The pair's steps in its first slot, with a new atom and the given log shares of the root weight. Labels are left. */
  together(rng: Rng, state: SegmentState, pair: Pair, logShares: [second: number, first: number]): SegmentState {
    const slots = state.statistics.length;
    const target = (slot: number): number => (slot === pair[1] ? pair[0] : slot);
    const counts = new Uint32Array(state.counts.length);
    for (let cell = 0; cell < counts.length; cell++)
      counts[target(Math.floor(cell / slots)) * slots + target(cell % slots)] += state.counts[cell];
    return this.withStatistics(rng, { ...reshared(state, pair, logShares), counts }, pair, [
      this.pooled(state, pair),
      null,
    ]);
  }

  /** For warm-up only: sums the steps that `together` joined under new atoms, for as long as that pays. */
  refit(rng: Rng, together: SegmentState, pair: Pair): SegmentState {
    if (this.kernel.sufficient) return together;
    const union = this.divider.unionOf(together.labels, pair);
    for (const fitting = new Patience(); ;) {
      together = this.fitUnion(rng, together, union, together.statistics[pair[0]]);
      if (fitting.isSpent(this.logFit(together, pair))) return together;
    }
  }

  /**
   * The terms of the log joint density that a split or merge of the pair changes, but for the root weights' prior. Without
   * `sources`, it is only an estimate where the statistics are not sufficient.
   */
  logFit(state: SegmentState, pair: Pair, sources?: Sources): number {
    const { kernel } = this;
    let total = this.prior.logPath(state.counts)(state);
    for (const [side, slot] of pair.entries()) {
      const [statistics, atom] = [state.statistics[slot], this.atom(state, slot)];
      if (!statistics) continue;
      total += sources
        ? kernel.logImportance(sources[side]!, { statistics, atom }, NO_COEFFICIENTS)
        : kernel.logEvidence(statistics, NO_COEFFICIENTS, atom);
    }
    return total;
  }

  /** Without `passes`, the division is blind. */
  private split(rng: Rng, state: SegmentState, slot: number, passes: number | null): SegmentState {
    const { divider } = this;
    const weights = emptyWeights(state);
    if (logSumExp(weights) === -Infinity) return state;
    const pair = [slot, drawLogIndex(rng, weights)] as const;
    const shared = reshared(state, pair, drawLogBeta(rng, 1, 1));
    const union = divider.unionOf(state.labels, pair);
    const launch = passes ? divider.launch(rng, shared, union, state.statistics[slot], passes) : null;
    const sides = launch ? new Uint8Array(union.steps.length) : divider.blind(rng, shared, union);
    const logFitted = launch && divider.fitted(rng, union, launch, sides);
    if (!sides.includes(0) || !sides.includes(1)) return state;

    const counted = { ...shared, counts: divider.counts(state.counts, union, sides) };
    const parts = divider.statistics(rng, union, sides, launch?.atoms ?? this.atoms(state, [slot, slot]));
    const apart = this.withStatistics(rng, counted, pair, parts);
    let sources;
    if (!this.kernel.sufficient) {
      const own = divider.statistics(rng, union, sides, this.atoms(apart, pair));
      for (const side of [0, 1]) apart.statistics[pair[side]] = own[side];
      sources = { parts, whole: this.unionSource(rng, apart, union) };
    }
    const logRatio = this.logSplit(apart, state, pair, sources) - (logFitted ?? logBlindDivision(apart, pair));
    if (!(-drawExponential(rng) < logRatio)) return state;
    const labels = state.labels.slice();
    union.steps.forEach((step, i) => (labels[step] = pair[sides[i]]));
    return { ...apart, labels };
  }

  private merge(rng: Rng, state: SegmentState, pair: Pair, passes: number | null): SegmentState {
    const { divider } = this;
    const together = this.together(rng, state, pair, drawLogBeta(rng, EMPTY_SHAPE, 1));
    const needed = this.logSplit(state, together, pair) - drawExponential(rng);
    // A proposal's probability is at most one, so most merges are refused without touching a step.
    if (!(needed < 0)) return state;
    let logProposal = logBlindDivision(state, pair);
    if (passes) {
      const union = divider.unionOf(state.labels, pair);
      const launch = divider.launch(rng, state, union, together.statistics[pair[0]], passes);
      logProposal = divider.fitted(null, union, launch, sidesOf(state.labels, union));
    }
    return needed < logProposal ? { ...together, labels: joinLabels(state.labels, pair) } : state;
  }

  private mergeWithAtoms(rng: Rng, state: SegmentState, pair: Pair, passes: number | null): SegmentState {
    const { divider } = this;
    const union = divider.unionOf(state.labels, pair);
    const whole = this.unionSource(rng, state, union);
    const joined = this.together(rng, state, pair, drawLogBeta(rng, EMPTY_SHAPE, 1));
    const together = this.fitUnion(rng, joined, union, whole);
    const launch = passes ? divider.launch(rng, state, union, together.statistics[pair[0]], passes) : null;
    const sides = sidesOf(state.labels, union);
    const parts = divider.statistics(rng, union, sides, launch?.atoms ?? this.atoms(together, [pair[0], pair[0]]));
    const needed = this.logSplit(state, together, pair, { parts, whole }) - drawExponential(rng);
    if (!(needed < 0)) return state;
    const logProposal = launch ? divider.fitted(null, union, launch, sides) : logBlindDivision(state, pair);
    return needed < logProposal ? { ...together, labels: joinLabels(state.labels, pair) } : state;
  }

  /** The statistics of the pair's steps together. */
  private pooled({ statistics }: SegmentState, pair: Pair): Statistics | null {
    const [first, second] = pair.map((slot) => statistics[slot]);
    return first && second ? this.kernel.merge(first, second) : (first ?? second);
  }

  private unionSource(rng: Rng, apart: SegmentState, union: Union): Statistics | null {
    return this.fitUnion(rng, apart, union, this.pooled(apart, union.pair)).statistics[union.pair[0]];
  }

  /** Gives the pair's first slot an atom from `source`, and the whole union's statistics under that atom. */
  private fitUnion(rng: Rng, state: SegmentState, union: Union, source: Statistics | null): SegmentState {
    const [kept] = union.pair;
    const next = this.withStatistics(rng, state, union.pair, [source, null]);
    next.statistics[kept] = this.divider.wholeStatistics(rng, union, this.atom(next, kept));
    return next;
  }

  /** A split's log acceptance ratio, but for the probability of its division. */
  private logSplit(
    apart: SegmentState,
    together: SegmentState,
    pair: Pair,
    sources?: { parts: Sources; whole: Statistics | null },
  ): number {
    const logTarget = (state: SegmentState, own?: Sources): number =>
      this.logFit(state, pair, own) + this.prior.logRoot(state.root);
    const logGain = logTarget(apart, sources?.parts) - logTarget(together, sources && [sources.whole]);
    const [kept, emptied] = pair.map((slot) => together.root.logWeights[slot]);
    const logShareDensity = Math.log(EMPTY_SHAPE) + (EMPTY_SHAPE - 1) * (emptied - logAdd(kept, emptied));
    const logSlotChoice = emptied - logSumExp(emptyWeights(together));
    const logPairChoice = -Math.log(occupiedOf(apart).length);
    return logGain + logShareDensity + logPairChoice - logSlotChoice;
  }

  private withStatistics(rng: Rng, state: SegmentState, pair: Pair, parts: (Statistics | null)[]): SegmentState {
    const next = { ...state, statistics: state.statistics.slice(), atoms: state.atoms.slice() };
    for (const [side, slot] of pair.entries()) {
      const statistics = (next.statistics[slot] = parts[side]);
      if (statistics) this.kernel.proposeAtom(rng, statistics, NO_COEFFICIENTS, this.atom(next, slot));
      else this.kernel.drawPriorAtom(rng, this.atom(next, slot));
    }
    return next;
  }

  private atom({ atoms }: SegmentState, slot: number): Atom {
    return atomOf(this.kernel, atoms, slot);
  }

  /** Two slots' records, end to end. */
  private atoms(state: SegmentState, [first, second]: Pair): Float64Array {
    return Float64Array.of(...this.atom(state, first), ...this.atom(state, second));
  }
}

function sidesOf(labels: Uint8Array, { pair, steps }: Union): Sides {
  const sides = new Uint8Array(steps.length);
  for (let i = 0; i < steps.length; i++) sides[i] = Number(labels[steps[i]] === pair[1]);
  return sides;
}

export const joinLabels = (labels: Uint8Array, [kept, dropped]: Pair): Uint8Array =>
  labels.map((label) => (label === dropped ? kept : label));
