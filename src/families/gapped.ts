/** Whole rows with gaps that a backend cannot integrate out. The host weighs them, and fills their gaps in. */
import type { Rows } from '../data/types.js';
import { sum } from '../math/arrays.js';
import type { GappedComponent, Gaps, Likelihood, Noise } from './family.js';
import { likelihoodOf } from './likelihood.js';
import { type Atom, NO_COEFFICIENTS } from './types.js';

/** 1 for each row that the host must take, or null if there is none. */
export function gappedFlags(rows: Rows): Uint8Array | null {
  const flags = likelihoodOf(rows).parts.flatMap((part) => part.gaps()?.rows ?? []);
  return flags.length ? flags.reduce((all, own) => all.map((flag, row) => flag | own[row])) : null;
}

/** A `GappedComponent` of whole rows. */
export interface GappedRowComponent extends Omit<GappedComponent, 'impute'> {
  /** `noise` gives each part numbers of its own. */
  impute(row: number, noise: (part: number) => Noise, filled: Rows): void;
}

export class GappedRows {
  private readonly likelihoods: Likelihood[];
  private readonly gaps: (Gaps | null)[];

  constructor(private readonly rows: Rows) {
    this.likelihoods = likelihoodOf(rows).parts;
    this.gaps = this.likelihoods.map((part) => part.gaps());
  }

  /** Rows with the same pattern can share a component. */
  pattern(row: number): string {
    return this.gaps.map((gaps) => (gaps?.rows[row] ? gaps.pattern(row) : '')).join('/');
  }

  /** A copy of the rows for `impute` to write into. */
  fillable(): Rows {
    return { ...this.rows, parts: this.rows.parts.map((part, i) => this.gaps[i]?.fillable() ?? part) };
  }

  /** For `example` and the rows with its pattern. */
  component(example: number, atom: Atom): GappedRowComponent {
    const { likelihoods } = this;
    const gapped = this.gaps.map((gaps) => (gaps?.rows[example] ? gaps.component(example, atom) : null));
    return {
      logPeak: sum(gapped.map((own, i) => own?.logPeak ?? likelihoods[i].logPeak(atom, 0))),
      logDensity(row) {
        let log = 0;
        for (let i = 0; i < gapped.length; i++)
          log += gapped[i]?.logDensity(row) ?? likelihoods[i].logDensity(row, atom, 0, 0, NO_COEFFICIENTS);
        return log;
      },
      impute(row, noise, filled) {
        gapped.forEach((own, i) => own?.impute(row, noise(i), filled.parts[i]));
      },
    };
  }
}
