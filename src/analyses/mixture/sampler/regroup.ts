/** The pieces of a split or a merge, shared by the exact move and the greedy search. */
import type { Atom, Statistics } from '../../../families/types.js';
import { drawKey } from '../../../math/counter.js';
import { logBeta } from '../../../math/special.js';
import { drawLogBeta } from '../../../math/variates.js';
import { withSlots } from '../../../priors/live.js';
import type { Counts, Regrouping } from '../../../priors/types.js';
import type { RestrictedRequest } from '../backends/types.js';
import type { Move } from './moves.js';
import { type BlockedChain, type BlockedState, type Cluster, type Model, modelUnder } from './state.js';

/** A mixture of two components. */
export interface Pair {
  logWeights: Float64Array;
  atoms: [Atom, Atom];
}

/** Some rows in two parts. */
export interface Division {
  /** At `group * 2 + part`. */
  parts: Uint32Array;
  /** Null for an empty part. */
  statistics: (Statistics | null)[];
}

/** A division as a restricted pass drew it. */
export interface Trial extends Division {
  logProposal: number;
  request: RestrictedRequest;
}

/** A priced split or merge. */
export interface Offer {
  /** The log ratio of posterior probabilities, after to before, without the proposal of the rows. */
  logRatio: number;
  accept(): Move;
}

/** Splits and merges on one chain. */
export class Regrouper {
  readonly model: Model;

  /** It serves until the chain's next sweep, which may move the base measure. */
  constructor(
    model: Model,
    readonly chain: BlockedChain,
  ) {
    this.model = modelUnder(model, chain.state);
  }

  get state(): BlockedState {
    return this.chain.state;
  }

  /** The slot that a split would fill. */
  freeSlot(): number {
    const taken = new Set(this.state.clusters.map((cluster) => cluster.slot));
    let slot = 0;
    while (taken.has(slot)) slot++;
    return slot;
  }

  /** A cluster with an atom proposed from its statistics. */
  cluster(slot: number, statistics: Statistics): Cluster {
    return { slot, statistics, atom: this.proposeAtom(statistics) };
  }

  merged(first: Cluster, second: Cluster): Cluster {
    return this.cluster(first.slot, this.model.kernel.merge(first.statistics, second.statistics));
  }

  logEvidence({ statistics, atom }: Cluster): number {
    return this.model.kernel.logEvidence(statistics, this.state.coefficients, atom);
  }

  /** Two clusters as the division of their union. */
  division(first: Cluster, second: Cluster): Division {
    const { groups, slots, cells } = this.state.counts;
    const parts = new Uint32Array(2 * groups);
    for (let group = 0; group < groups; group++) {
      parts[2 * group] = cells[group * slots + first.slot];
      parts[2 * group + 1] = cells[group * slots + second.slot];
    }
    return { parts, statistics: [first.statistics, second.statistics] };
  }

  /** A first guess at two halves of a cluster. */
  halve(statistics: Statistics): Pair {
    const atoms = this.model.kernel.halve(this.chain.rng, statistics, this.state.coefficients);
    return { logWeights: new Float64Array(2 * this.model.groups).fill(-Math.LN2), atoms };
  }

  /** Draws two components given a division. Small groups lean on the pooled shares. */
  refit({ parts, statistics }: Division): Pair {
    const [first, second] = statistics.map((part) => (part?.[0] ?? 0) + 1);
    const lean = 2 / (first + second);
    const logWeights = this.drawShares(parts, lean * first, lean * second);
    return { logWeights, atoms: [this.proposeAtom(statistics[0]), this.proposeAtom(statistics[1])] };
  }

  /** Each group's log shares of two parts, from the beta law whose shapes are its `parts` plus `first` and `second`. */
  drawShares(parts: Uint32Array, first: number, second: number): Float64Array {
    const { rng } = this.chain;
    const { groups, manyGroups } = this.model;
    if (manyGroups) {
      const law = { counts: { groups, slots: 2, cells: parts }, bySlot: Float64Array.of(first, second) };
      return manyGroups.logWeights(drawKey(rng), law);
    }
    const logShares = new Float64Array(parts.length);
    for (let i = 0; i < parts.length; i += 2)
      [logShares[i], logShares[i + 1]] = drawLogBeta(rng, parts[i] + first, parts[i + 1] + second);
    return logShares;
  }

  /** Draws a division of the rows in the slots `among`, without changing their labels. */
  *divide(among: readonly [number, number], pair: Pair): Move<Trial> {
    return yield* this.pass(among, pair, 'try');
  }

  /** Any restricted pass, with the statistics of its two parts under the pair's atoms. */
  *pass(among: readonly [number, number], pair: Pair, mode: RestrictedRequest['mode']): Move<Trial> {
    const { kernel } = this.model;
    const request = this.request(among, pair, mode);
    const [{ counts: parts, sums, logProposal }] = yield [request];
    const statistics = pair.atoms.map((atom, part) => {
      let size = 0;
      for (let i = part; i < parts.length; i += 2) size += parts[i];
      const own = sums.subarray(part * kernel.sumsSize, (part + 1) * kernel.sumsSize);
      return size ? kernel.statistics(size, own, atom, request.coefficients) : null;
    });
    return { parts, statistics, logProposal, request };
  }

  /** Proposes one atom from `source` for all the rows in the slots `among`, and sums them under it. */
  *fitUnion(among: readonly [number, number], source: Statistics): Move<Cluster> {
    const atom = this.proposeAtom(source);
    const { statistics } = yield* this.pass(among, this.allInFirst(atom), 'try');
    return { slot: among[0], statistics: statistics[0]!, atom };
  }

  /** The pair that gives every row to its first part. */
  allInFirst(atom: Atom): Pair {
    const logWeights = new Float64Array(2 * this.model.groups);
    for (let i = 1; i < logWeights.length; i += 2) logWeights[i] = -Infinity;
    return { logWeights, atoms: [atom, atom] };
  }

  /** The log probability that `divide` would draw the present labels. */
  *score(among: readonly [number, number], pair: Pair): Move<number> {
    return (yield [this.request(among, pair, 'score')])[0].logProposal;
  }

  /** Null if a part is empty. */
  offerSplit(whole: Cluster, { parts, statistics: [kept, moved], request }: Trial): Offer | null {
    if (!kept || !moved) return null;
    const [slot, other] = request.among;
    const after = [this.cluster(slot, kept), this.cluster(other, moved)];
    return this.offer({ kind: 'split', slot, other, parts }, [whole], after, { ...request, mode: 'commit' });
  }

  /** `whole` is what they would become. */
  offerMerge(first: Cluster, second: Cluster, whole = this.merged(first, second)): Offer {
    const { parts } = this.division(first, second);
    const commit = this.request([first.slot, second.slot], this.allInFirst(whole.atom), 'commit');
    return this.offer({ kind: 'merge', slot: first.slot, other: second.slot, parts }, [first, second], [whole], commit);
  }

  /** The log ratio of the partitions' prior probabilities, and what puts the move into the chain's state. */
  weighPrior(move: Regrouping, before: Cluster[], after: Cluster[]): { logRatio: number; apply(): void } {
    const { state } = this;
    const proposal = this.model.prior.propose(this.chain.rng, state.prior, state.counts, move);
    return {
      logRatio: proposal.logRatio,
      apply() {
        state.prior = proposal.accept();
        state.counts = regroupCounts(state.counts, move);
        state.clusters = [...state.clusters.filter((cluster) => !before.includes(cluster)), ...after];
      },
    };
  }

  private offer(move: Regrouping, before: Cluster[], after: Cluster[], commit: RestrictedRequest): Offer {
    const prior = this.weighPrior(move, before, after);
    let { logRatio } = prior;
    for (const cluster of after) logRatio += this.logEvidence(cluster);
    for (const cluster of before) logRatio -= this.logEvidence(cluster);
    return {
      logRatio,
      *accept(): Move {
        prior.apply();
        yield [commit];
      },
    };
  }

  /** From the base measure, without statistics. */
  proposeAtom(statistics: Statistics | null): Atom {
    const { kernel } = this.model;
    const atom = new Float64Array(kernel.recordSize);
    if (statistics) kernel.proposeAtom(this.chain.rng, statistics, this.state.coefficients, atom);
    else kernel.drawPriorAtom(this.chain.rng, atom);
    return atom;
  }

  private request(among: readonly [number, number], pair: Pair, mode: RestrictedRequest['mode']): RestrictedRequest {
    const { lane, rng, state } = this.chain;
    const atoms = new Float64Array(2 * pair.atoms[0].length);
    atoms.set(pair.atoms[0]);
    atoms.set(pair.atoms[1], pair.atoms[0].length);
    return {
      lane,
      key: drawKey(rng),
      among,
      mode,
      slots: 2,
      logWeights: pair.logWeights,
      atoms,
      coefficients: state.coefficients,
    };
  }
}

const SMALL_PART = 32;

/** The log probability of a division when each group's share is Beta(shape, shape) and rows follow it blindly. */
export function logBlindDivision(parts: Uint32Array, shape: number): number {
  let total = (-parts.length / 2) * logBeta(shape, shape);
  // Many groups are small ones, whose terms repeat.
  const known = parts.length > SMALL_PART ** 2 ? new Float64Array(SMALL_PART ** 2) : undefined;
  for (let i = 0; i < parts.length; i += 2) {
    const [first, second] = [parts[i], parts[i + 1]];
    total +=
      known && first < SMALL_PART && second < SMALL_PART
        ? (known[first * SMALL_PART + second] ||= logBeta(shape + first, shape + second))
        : logBeta(shape + first, shape + second);
  }
  return total;
}

function regroupCounts(
  { groups, slots: before, cells: old }: Counts,
  { kind, slot, other, parts }: Regrouping,
): Counts {
  const slots = Math.max(before, other + 1);
  const cells = slots > before ? withSlots(old, before, slots) : old.slice();
  for (let group = 0; group < groups; group++) {
    const moved = kind === 'split' ? parts[2 * group + 1] : 0;
    cells[group * slots + slot] = parts[2 * group] + parts[2 * group + 1] - moved;
    cells[group * slots + other] = moved;
  }
  return { groups, slots, cells };
}
