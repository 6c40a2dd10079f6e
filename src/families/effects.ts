/**
 * A kernel's group effects, as the backends and the results see them. An atom is a plain record, followed by each
 * shifted column's shift in every group. A component's sums are the plain ones over all groups, and then for each group
 * its number of rows and its own plain sums.
 */
import { argMax, sum } from '../math/arrays.js';
import { dot } from '../math/linear.js';
import type { Rng } from '../math/rng.js';
import type { RowLayout } from './layout.js';
import type { Atom } from './types.js';
import type { ShiftedNormal } from './normal/shifted.js';

export interface WeightedAtom {
  logWeight: number;
  atom: Atom;
}

export interface BlockEffects {
  sets: ShiftedNormal[];
  /** A mixture of plain records that is the atom's law in a new group, with that group's shifts integrated out. */
  integrate(atom: Atom): WeightedAtom[];
}

/** The effects of some blocks together, if any of them has one. */
export function joinEffects(blocks: { effects?: BlockEffects }[]): BlockEffects | undefined {
  const all = blocks.flatMap(({ effects }) => effects ?? []);
  if (!all.length) return undefined;
  const through = (terms: WeightedAtom[], { integrate }: BlockEffects): WeightedAtom[] =>
    terms.flatMap((term) =>
      integrate(term.atom).map(({ logWeight, atom }) => ({ logWeight: term.logWeight + logWeight, atom })),
    );
  return { sets: all.flatMap(({ sets }) => sets), integrate: (atom) => all.reduce(through, [{ logWeight: 0, atom }]) };
}

/** Where a group's number of rows is in a component's sums. Its own sums follow. */
export const groupSumsAt = (plainSums: number, group: number): number => plainSums + group * (1 + plainSums);

export interface ShiftedColumn {
  name: string;
  /** In an atom: its mean, and its shift in the first group. */
  mean: number;
  shifts: number;
  /** By group, the part of the shift that all clusters share. */
  common: Float64Array;
}

export class GroupEffects {
  readonly columns: ShiftedColumn[];
  /** Of an atom, and of a component's sums. */
  readonly recordSize: number;
  readonly sumsSize: number;

  constructor(
    private readonly blocks: BlockEffects,
    private readonly plain: Pick<RowLayout, 'recordSize' | 'sumsSize'>,
    private readonly groups: number,
  ) {
    this.columns = blocks.sets.flatMap((set) => set.shiftedColumns());
    this.recordSize = plain.recordSize + groups * sum(blocks.sets.map(({ columns }) => columns));
    this.sumsSize = groupSumsAt(plain.sumsSize, groups);
  }

  /** See `ShiftedNormal.price`. */
  get price(): number {
    return sum(this.blocks.sets.map(({ price }) => price));
  }

  /** Of a slot of `atoms`. It is 0 in a column without effects. */
  shift(atoms: Float64Array, slot: number, group: number, column: string): number {
    const own = this.columns.find(({ name }) => name === column);
    return own ? atoms[slot * this.recordSize + own.shifts + group] : 0;
  }

  /** Writes the plain record that a slot of `atoms` has in a group, from `target[to]` on. */
  writeRecord(atoms: Float64Array, slot: number, group: number, target: Float64Array, to: number): void {
    const from = slot * this.recordSize;
    for (let i = 0; i < this.plain.recordSize; i++) target[to + i] = atoms[from + i];
    for (const { mean, shifts } of this.columns) target[to + mean] += atoms[from + shifts + group];
  }

  /** The plain records of all slots, group after group. */
  recordsByGroup(atoms: Float64Array): Float64Array {
    const slots = atoms.length / this.recordSize;
    const records = new Float64Array(this.groups * slots * this.plain.recordSize);
    for (let group = 0, to = 0; group < this.groups; group++)
      for (let slot = 0; slot < slots; slot++, to += this.plain.recordSize)
        this.writeRecord(atoms, slot, group, records, to);
    return records;
  }

  /** From a backend's counts and sums, both at `group * slots + slot`. */
  sumsBySlot(counts: Uint32Array, byGroup: Float64Array): Float64Array {
    const [slots, size] = [counts.length / this.groups, this.plain.sumsSize];
    const sums = new Float64Array(slots * this.sumsSize);
    for (let cell = 0; cell < counts.length; cell++) {
      if (!counts[cell]) continue;
      const pooled = (cell % slots) * this.sumsSize;
      const own = pooled + groupSumsAt(size, Math.floor(cell / slots));
      sums[own] = counts[cell];
      for (let i = 0; i < size; i++) sums[pooled + i] += sums[own + 1 + i] = byGroup[cell * size + i];
    }
    return sums;
  }

  /** Of some groups, the one in which the atom deviates most, and those that are at least halfway there. */
  outlyingGroups(atom: Atom, groups: number[]): number[] {
    const deviations = groups.map((group) => this.blocks.sets.flatMap((set) => set.deviation(atom, group)));
    const farthest = deviations[argMax(deviations.map((own) => dot(own, own)))];
    return groups.filter((_, i) => dot(deviations[i], farthest) > dot(farthest, farthest) / 2);
  }

  /** A copy of `atoms` in which the first group has the shifts of a new one. */
  drawNewGroup(rng: Rng, atoms: Float64Array): Float64Array {
    const drawn = atoms.slice();
    for (const set of this.blocks.sets) {
      const common = set.drawCommonShift(rng);
      for (let at = 0; at < drawn.length; at += this.recordSize) set.drawShift(rng, drawn.subarray(at), 0, common);
    }
    return drawn;
  }

  /** See `BlockEffects.integrate`. */
  integrate(atom: Atom): WeightedAtom[] {
    return this.blocks.integrate(atom.subarray(0, this.plain.recordSize));
  }
}
