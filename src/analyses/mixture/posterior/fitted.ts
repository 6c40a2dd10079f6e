/** A mixture run, with what all of its answers need to read it. */
import { indexOfName } from '../../../data/columns.js';
import { groupOfRow, groupsOfRows } from '../../../data/subset.js';
import type { Dataset, Rows } from '../../../data/types.js';
import { InputError } from '../../../errors.js';
import { createKernel } from '../../../families/kernel.js';
import { likelihoodOf, type RowLikelihood } from '../../../families/likelihood.js';
import { type Atom, type Kernel, NO_COEFFICIENTS } from '../../../families/types.js';
import { mean, range, sum } from '../../../math/arrays.js';
import { Rng } from '../../../math/rng.js';
import { spread, spreadDraws } from '../../../results/draws.js';
import { negligibleWeight } from '../compact.js';
import type { MixtureDraw, MixtureRun } from '../types.js';
import type { Choice } from './batches.js';
import { NEW_GROUP, type NewMixture, Responsibilities } from './responsibilities.js';
import type { GroupOptions } from './types.js';
import { type Question, talliesOf, type Tally } from './tally.js';
import { type Tile, tilesOf } from './weighing.js';

/** Curves are given for this many groups unless others are asked for. */
export const MOST_GROUPS = 200;
/** Less work, in the units of `rowCost`, is done before threads have started. */
const THREADED_COST = 5e7;

/** The group of each input row. */
export function inputGroups({ rows, rowOf }: Dataset): Int32Array {
  const [groupOf, groups] = [groupsOfRows(rows), new Int32Array(rowOf.length)];
  for (let i = 0; i < rowOf.length; i++) groups[i] = rowOf[i] < 0 ? -1 - rowOf[i] : groupOf[rowOf[i]];
  return groups;
}

/** In rows, each counted with any survey weight. */
export const weightedGroupSizes = ({ rows, groups, weights }: Dataset): number[] =>
  groups.map((_, group) => {
    const [from, to] = [rows.groupStart[group], rows.groupStart[group + 1]];
    return weights ? sum(weights.subarray(from, to)) : to - from;
  });

export class Fitted {
  readonly data: Dataset;
  readonly kernel: Kernel;
  private readonly likelihood: RowLikelihood;
  /** Every stored draw. */
  readonly draws: MixtureDraw[];
  /** In rows, each counted with any survey weight. */
  readonly groupSizes: number[];
  /** Summaries skip the empty components below this weight. */
  readonly negligible: number;
  /** The typical number of components that a row is weighed against. */
  readonly width: number;
  /** The cost of weighing one row in one draw, in univariate normal densities. */
  readonly rowCost: number;
  private readonly threads?: number;
  private readonly chains: Map<MixtureDraw, { draws: MixtureDraw[]; index: number }>;

  constructor(run: MixtureRun) {
    const { rows } = (this.data = run.data);
    this.kernel = createKernel(run.spec.kernel, run.data);
    this.likelihood = likelihoodOf(rows);
    this.draws = spreadDraws(run);
    this.threads = run.spec.threads;
    this.chains = new Map(run.chains.flatMap(({ draws }) => draws.map((draw, index) => [draw, { draws, index }])));
    this.groupSizes = weightedGroupSizes(run.data);
    this.negligible = negligibleWeight(rows.count);
    const probes = spread(this.draws, 8).map((draw, i) =>
      this.responsibilities(draw).enter(groupOfRow(rows, Math.floor(((i + 0.5) * rows.count) / 8))),
    );
    this.width = probes.length ? mean(probes) : 1;
    this.rowCost = this.width * (0.7 + this.likelihood.cost + this.likelihood.recordSize / 30);
  }

  responsibilities(draw: MixtureDraw, negligible = this.negligible): Responsibilities {
    return new Responsibilities(this.likelihood, draw, negligible, this.kernel.effects);
  }

  /** The tiles of some rising rows. */
  tiles(chosen: Int32Array): Iterable<Tile> {
    return tilesOf(this.choice(chosen, this.data.rows));
  }

  /** The answers to a question for some rising rows, or for all. */
  tallies(
    question: Question,
    chosen: Int32Array | null,
    rows = this.data.rows,
    fittedGroups?: number[],
  ): Iterable<Tally> {
    const cost = (chosen?.length ?? rows.count) * question.laws.length * this.rowCost;
    return talliesOf({ ...this.choice(chosen, rows), fittedGroups }, question, cost < THREADED_COST ? 1 : this.threads);
  }

  private choice(chosen: Int32Array | null, rows: Rows): Choice {
    return { rows, chosen, sharesAtoms: !this.kernel.effects && !this.draws[0].coefficients.length };
  }

  /** The stored draws of a draw's chain, and its place among them. */
  chainOf(draw: MixtureDraw): { draws: MixtureDraw[]; index: number } {
    return this.chains.get(draw)!;
  }

  requireDraws(purpose: string): void {
    if (!this.draws.length)
      throw new InputError(`The run has no posterior draws yet, so it cannot give ${purpose}. Resume it first.`);
  }

  atom(draw: MixtureDraw, slot: number): Atom {
    const size = this.kernel.recordSize;
    return draw.atoms.subarray(slot * size, (slot + 1) * size);
  }

  /** A draw's atoms, and the group of theirs that has the shifts of `group`. A new group's are drawn, and fixed for each draw. */
  shiftsOf(draw: MixtureDraw, group: number): { atoms: Float64Array; group: number } {
    if (group !== NEW_GROUP) return { atoms: draw.atoms, group };
    const rng = new Rng(`new group ${draw.atoms[0]}`);
    return { atoms: this.kernel.under(draw.base).effects!.drawNewGroup(rng, draw.atoms), group: 0 };
  }

  /** The mixture of a new group with these expected weights, less the light components, and with any shifts integrated out. */
  newMixture(draw: MixtureDraw, logExpected: Float64Array, negligible: number): NewMixture {
    const effects = draw.base && this.kernel.under(draw.base).effects;
    const terms = range(draw.slots).flatMap((slot) => {
      if (!(logExpected[slot] > Math.log(negligible))) return [];
      const atom = this.atom(draw, slot);
      return (effects?.integrate(atom) ?? [{ logWeight: 0, atom }])
        .map((term) => ({ slot, atom: term.atom, logWeight: logExpected[slot] + term.logWeight }))
        .filter(({ logWeight }) => logWeight > Math.log(negligible));
    });
    const size = this.likelihood.recordSize;
    const atoms = new Float64Array(terms.length * size);
    terms.forEach(({ atom }, h) => atoms.set(atom, h * size));
    return {
      slots: terms.map(({ slot }) => slot),
      logWeights: terms.map(({ logWeight }) => logWeight),
      atoms,
      coefficients: this.coefficients(draw, NEW_GROUP),
    };
  }

  logWeights({ slots, logWeights, newGroup }: MixtureDraw, group: number): Float64Array {
    return group === NEW_GROUP ? newGroup.logWeights : logWeights.subarray(group * slots, (group + 1) * slots);
  }

  /** A group's β. Groups share nothing about it, so a new group's is a draw from its prior, fixed for each draw. */
  coefficients(draw: MixtureDraw, group: number): Float64Array {
    const covariates = draw.coefficients.length / this.groupSizes.length;
    if (group !== NEW_GROUP) return draw.coefficients.subarray(group * covariates, (group + 1) * covariates);
    return covariates
      ? this.kernel.drawPriorCoefficients(new Rng(`new group ${draw.coefficients[0]}`))
      : NO_COEFFICIENTS;
  }

  groupIndex(label: string | number | null): number {
    return label === null ? NEW_GROUP : indexOfName(this.data.groups, String(label), 'group');
  }

  groupLabel(group: number): string | null {
    return group === NEW_GROUP ? null : this.data.groups[group];
  }

  /** The groups asked for, or else the `most` largest in their own order. */
  chooseGroups(labels: GroupOptions['groups'], most = MOST_GROUPS): number[] {
    if (labels) return labels.map((label) => this.groupIndex(label));
    const bySize = range(this.groupSizes.length).sort((a, b) => this.groupSizes[b] - this.groupSizes[a]);
    return bySize.slice(0, most).sort((a, b) => a - b);
  }

  /** The indices in `data.rows` of input rows; negative for those left out. */
  observations(inputRows: ArrayLike<number>): Int32Array {
    const { rowOf } = this.data;
    return Int32Array.from(inputRows, (row) => {
      if (rowOf[row] === undefined)
        throw new InputError(`The option rows must hold whole numbers from 0 to ${rowOf.length - 1}, but has ${row}.`);
      return rowOf[row];
    });
  }
}
