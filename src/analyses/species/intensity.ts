/**
 * The mixture as a Poisson process. With μ the expected total, component h has the *mass* m_h = μ π_h, and the types that
 * are seen c times are Poisson with the *intensity* Σ m_h Poisson(c; λ_h). So the likelihood needs neither the labels nor
 * the unseen types, and a change to one component touches only the counts near its rate.
 */
import { logGamma } from '../../math/special.js';
import type { Abundances } from './spec.js';

export interface Component {
  mass: number;
  rate: number;
}

/** A component whose terms m Poisson(c; λ) are known: `terms[offset + i]` for the distinct counts i from `from` up to `to`. */
export interface Expanded extends Component {
  seen: number;
  from: number;
  to: number;
  offset: number;
}

/** Smaller terms are left out. In an intensity from `LEAST_INTENSITY` up, they are below the 2⁻³² that a uniform resolves. */
const LEAST_TERM = 1e-19;
export const LEAST_INTENSITY = 1e-8;
/** No change may scale an intensity by more than this, up or down, since its sum would lose too many digits. */
const MOST_FACTOR = 1e4;
/** Between counts this close, a term follows from its neighbour's more quickly than from an exponential. */
const MOST_STEPS = 4;

/** The expected types of a component that are seen at all. */
export const seenMass = ({ mass, rate }: Component): number => -mass * Math.expm1(-rate);

export class Intensity {
  /** `expand` may replace it. */
  terms = new Float64Array(0);
  /** By distinct count. */
  readonly values: Float64Array;
  private used = 0;
  private readonly counts: Float64Array;
  private readonly logFactorials: Float64Array;
  private readonly types: Float64Array;
  /** What the last priced change adds to the values. It is 0 outside `changed`. */
  private readonly changes: Float64Array;
  private readonly changed = { from: 0, to: 0 };
  private readonly scratch: Float64Array;

  constructor({ counts, types }: Abundances) {
    this.counts = Float64Array.from(counts);
    this.types = Float64Array.from(types);
    this.logFactorials = this.counts.map((count) => logGamma(count + 1));
    this.values = new Float64Array(counts.length);
    this.changes = new Float64Array(counts.length);
    this.scratch = new Float64Array(counts.length);
  }

  /** Starts from these components, and forgets the terms of all others. */
  reset(components: Component[]): Expanded[] {
    this.used = 0;
    this.values.fill(0);
    const expanded = components.map((component) => this.expand(component));
    for (const component of expanded) this.add(this.values, component, 1);
    return expanded;
  }

  /** Whether every count is likely enough for changes to be priced. No change that can be priced ends that. */
  isPriceable(): boolean {
    return this.values.every((value) => value >= LEAST_INTENSITY);
  }

  /** Finds the terms that matter. They fall on both sides of the rate. */
  expand(component: Component): Expanded {
    const { mass, rate } = component;
    const { counts, logFactorials, scratch } = this;
    let above = 0;
    for (let end = counts.length; above < end;) {
      const middle = (above + end) >> 1;
      if (counts[middle] > rate) end = middle;
      else above = middle + 1;
    }
    const logRate = Math.log(rate);
    let to = above;
    for (let term = 0; to < counts.length; scratch[to++] = term) {
      const count = counts[to];
      if (to > above && count - counts[to - 1] <= MOST_STEPS)
        for (let step = counts[to - 1] + 1; step <= count; step++) term *= rate / step;
      else term = mass * Math.exp(count * logRate - rate - logFactorials[to]);
      if (!(term >= LEAST_TERM)) break;
    }
    let from = above;
    for (let term = 0; from > 0; scratch[--from] = term) {
      const count = counts[from - 1];
      if (from < above && counts[from] - count <= MOST_STEPS)
        for (let step = counts[from]; step > count; step--) term *= step / rate;
      else term = mass * Math.exp(count * logRate - rate - logFactorials[from - 1]);
      if (!(term >= LEAST_TERM)) break;
    }

    const offset = this.used - from;
    this.used += to - from;
    if (this.used > this.terms.length) {
      const grown = new Float64Array(2 * this.used);
      grown.set(this.terms);
      this.terms = grown;
    }
    for (let i = from, { terms } = this; i < to; i++) terms[offset + i] = scratch[i];
    return { mass, rate, seen: seenMass(component), from, to, offset };
  }

  /**
   * The log ratio of the likelihoods with the components `after` and `before`. It is −Infinity for a change that cannot be
   * priced, and then so it is for the reverse.
   */
  price(before: Expanded[], after: Expanded[]): number {
    const { values, changes, changed, types } = this;
    changes.fill(0, changed.from, changed.to);
    changed.from = changes.length;
    changed.to = 0;
    let logRatio = 0;
    for (const component of before) logRatio += this.change(component, -1);
    for (const component of after) logRatio += this.change(component, 1);
    for (let i = changed.from; i < changed.to; i++) {
      const rise = changes[i] / values[i];
      const factor = 1 + rise;
      if (factor > MOST_FACTOR || factor < 1 / MOST_FACTOR || factor * values[i] < LEAST_INTENSITY) return -Infinity;
      // The series is as exact as the logarithm there.
      logRatio += types[i] * (Math.abs(rise) < 1e-5 ? rise * (1 - rise / 2) : Math.log(factor));
    }
    return logRatio;
  }

  /** Makes the change that was priced last. */
  accept(): void {
    for (let i = this.changed.from; i < this.changed.to; i++) this.values[i] += this.changes[i];
  }

  /** Returns what the component's seen mass adds to the log likelihood. */
  private change(component: Expanded, sign: number): number {
    const { changed } = this;
    this.add(this.changes, component, sign);
    if (component.from < component.to) {
      changed.from = Math.min(changed.from, component.from);
      changed.to = Math.max(changed.to, component.to);
    }
    return -sign * component.seen;
  }

  private add(target: Float64Array, { from, to, offset }: Expanded, sign: number): void {
    const { terms } = this;
    for (let i = from; i < to; i++) target[i] += sign * terms[offset + i];
  }
}
