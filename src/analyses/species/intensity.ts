/**
 * The mixture as a Poisson process. With μ the expected total, component h has the *mass* m_h = μ π_h, and the types that
 * are seen c times are Poisson with the *intensity* Σ m_h Poisson(c; λ_h). So the likelihood needs neither the labels nor
 * the unseen types, and a change to one component touches only the counts near its rate.
 */
import { sum } from '../../math/arrays.js';
import { logGamma } from '../../math/special.js';
import type { Abundances } from './spec.js';

export interface Component {
  mass: number;
  rate: number;
}

/** Smaller terms are left out. They are lost in the rounding of any intensity from `LEAST_INTENSITY` up. */
const LEAST_TERM = 1e-28;
export const LEAST_INTENSITY = 1e-12;
/** No change may scale an intensity by more than this, up or down, since its sum would lose too many digits. */
const MOST_FACTOR = 1e4;

/** The expected types of a component that are seen at all. */
export const seenMass = ({ mass, rate }: Component): number => -mass * Math.expm1(-rate);

export class Intensity {
  /** The last `expand` filled `terms`, by distinct count, from `from` up to `to`. */
  readonly terms: Float64Array;
  from = 0;
  to = 0;
  private readonly counts: Float64Array;
  private readonly logFactorials: Float64Array;
  private readonly values: Float64Array;
  /** What the last priced change adds to the values. It is 0 outside `changed`. */
  private readonly changes: Float64Array;
  private readonly changed = { from: 0, to: 0 };

  constructor(private readonly data: Abundances) {
    this.counts = Float64Array.from(data.counts);
    this.logFactorials = this.counts.map((count) => logGamma(count + 1));
    this.terms = new Float64Array(this.counts.length);
    this.values = this.terms.slice();
    this.changes = this.terms.slice();
  }

  /** Finds m Poisson(c; λ) for the counts at which it matters. It falls on both sides of the rate. */
  expand({ mass, rate }: Component): void {
    const { counts, logFactorials, terms } = this;
    let above = 0;
    for (let end = counts.length; above < end;) {
      const middle = (above + end) >> 1;
      if (counts[middle] > rate) end = middle;
      else above = middle + 1;
    }
    const logRate = Math.log(rate);
    let i = above;
    for (let term = 0; i < counts.length; terms[i++] = term) {
      if (i > above && counts[i] === counts[i - 1] + 1) term *= rate / counts[i];
      else term = mass * Math.exp(counts[i] * logRate - rate - logFactorials[i]);
      if (!(term >= LEAST_TERM)) break;
    }
    this.to = i;
    i = above - 1;
    for (let term = 0; i >= 0; terms[i--] = term) {
      if (i < above - 1 && counts[i] === counts[i + 1] - 1) term *= counts[i + 1] / rate;
      else term = mass * Math.exp(counts[i] * logRate - rate - logFactorials[i]);
      if (!(term >= LEAST_TERM)) break;
    }
    this.from = i + 1;
  }

  /** Starts from these components. Returns whether every count is likely enough for changes to be priced. */
  reset(components: Component[]): boolean {
    this.values.fill(0);
    for (const component of components) this.add(this.values, component, 1);
    return this.values.every((value) => value >= LEAST_INTENSITY);
  }

  /**
   * The log ratio of the likelihoods with the components `after` and `before`. It is −Infinity for a change that cannot be
   * priced, and then so it is for the reverse.
   */
  price(before: Component[], after: Component[]): number {
    const { values, changes, changed } = this;
    const { types } = this.data;
    changes.fill(0, changed.from, changed.to);
    changed.from = changes.length;
    changed.to = 0;
    for (let i = 0; i < before.length + after.length; i++) {
      if (i < before.length) this.add(changes, before[i], -1);
      else this.add(changes, after[i - before.length], 1);
      if (this.from === this.to) continue;
      changed.from = Math.min(changed.from, this.from);
      changed.to = Math.max(changed.to, this.to);
    }
    let logRatio = sum(before.map(seenMass)) - sum(after.map(seenMass));
    for (let i = changed.from; i < changed.to; i++) {
      const factor = 1 + changes[i] / values[i];
      if (factor === 1) continue;
      if (factor > MOST_FACTOR || factor < 1 / MOST_FACTOR || factor * values[i] < LEAST_INTENSITY) return -Infinity;
      logRatio += types[i] * Math.log(factor);
    }
    return logRatio;
  }

  /** Makes the change that was priced last. */
  accept(): void {
    for (let i = this.changed.from; i < this.changed.to; i++) this.values[i] += this.changes[i];
  }

  private add(target: Float64Array, component: Component, sign: number): void {
    this.expand(component);
    const { terms, to } = this;
    for (let i = this.from; i < to; i++) target[i] += sign * terms[i];
  }
}
