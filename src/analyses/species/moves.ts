/**
 * Metropolis-Hastings moves on the components, with the labels and the unseen types summed out. Given those, a component
 * of n types changes by about 1/√n in a sweep, while the data allow far more: a rare component can trade its rate for its
 * unseen types, and neighbours can trade types. The moves keep what the data do fix, the seen mass s and the mean rate.
 *
 * Densities are of log s and log λ, which have the same volume as log m and log λ.
 */
import { LEAST_GAMMA } from '../../families/block.js';
import { sum } from '../../math/arrays.js';
import type { Rng } from '../../math/rng.js';
import { LOG_TWO_PI, logGamma } from '../../math/special.js';
import { drawGamma, drawNormal } from '../../math/variates.js';
import { type Component, type Expanded, type Intensity } from './intensity.js';
import type { MassLaw } from './masses.js';
import type { SpeciesSpec } from './spec.js';

export type MoveName = 'trade' | 'split' | 'merge';

/** Every slot always holds a component. So a split uses up a *spare* one, with a mass in this range, and a merge leaves one. */
const SPARE = { least: 0.02, most: 1 };
const LOG_SPARE_RANGE = Math.log(SPARE.most / SPARE.least);
/** Each step is scaled by a random factor, from 1 to this, so that none needs tuning. */
const STEP_RANGE = 8;
/** A trade's step in the log odds is from this, over the root of the pair's seen mass, up to this. */
const LONGEST_ODDS_STEP = 3;

const isSpare = ({ mass }: Component): boolean => mass > SPARE.least && mass < SPARE.most;
const withSeen = (seen: number, rate: number): Component => ({ mass: -seen / Math.expm1(-rate), rate });
const logNormal = (x: number, sd: number): number => -0.5 * ((x / sd) ** 2 + LOG_TWO_PI) - Math.log(sd);
/** The standard deviation of a split's gap: about that of a log count at this rate, times 0.3 to 2.4. */
const gapStep = (rate: number, factor: number): number => (0.3 * factor) / Math.sqrt(rate + 0.25);

/** Two components as their joint seen mass and mean rate, the second's share of that mass, and its log rate less the mean's. */
interface Pair {
  seen: number;
  rate: number;
  share: number;
  gap: number;
}

function pairOf(first: Expanded, second: Expanded): Pair {
  const seen = first.seen + second.seen;
  const share = second.seen / seen;
  const rate = (1 - share) * first.rate + share * second.rate;
  return { seen, rate, share, gap: Math.log(second.rate / rate) };
}

/** The first may come out with a negative rate, which is refused. */
function partsOf({ seen, rate, share, gap }: Pair): Component[] {
  const second = rate * Math.exp(gap);
  return [withSeen((1 - share) * seen, (rate - share * second) / (1 - share)), withSeen(share * seen, second)];
}

/** The log Jacobian from a pair's log mass, log rate, share and gap to its parts, of which `first` is one. */
const logVolume = ({ rate, share }: Pair, first: Component): number =>
  Math.log(rate / (first.rate * share * (1 - share) ** 2));

// These two are most of a move's work. Those of src/math see every kind of array, which makes them several times slower.
function sumOf(weights: Float64Array): number {
  let total = 0;
  for (let i = 0; i < weights.length; i++) total += weights[i];
  return total;
}

function indexAt(weights: Float64Array, target: number): number {
  let index = 0;
  while (index < weights.length - 1 && (target -= weights[index]) >= 0) index++;
  return index;
}

/** Each move returns whether it was accepted, and changes `components` in place. */
export class Moves {
  /** Per slot, how often it is chosen: large and rare components matter most to the total. 0 if it may not change. */
  private readonly appeal: Float64Array;
  private readonly roots: Float64Array;
  private readonly partners: Float64Array;
  private readonly logGammaOfShape: number;
  /** μ. */
  private total: number;

  /** `intensity` must be that of `components`. */
  constructor(
    private readonly rng: Rng,
    private readonly spec: SpeciesSpec,
    private readonly law: MassLaw,
    private readonly intensity: Intensity,
    private readonly components: Expanded[],
  ) {
    this.appeal = new Float64Array(components.length);
    this.roots = this.appeal.slice();
    this.partners = this.appeal.slice();
    for (const slot of law.slots) this.put(slot, components[slot]);
    this.logGammaOfShape = logGamma(spec.base.shape);
    this.total = sum(components.map(({ mass }) => mass));
  }

  /** New shares and rates for two neighbours. The variance of their rates is known better than their shares, and moves less. */
  trade(): boolean {
    const { rng, components } = this;
    const slots = this.choosePair();
    if (!slots) return false;
    const before = pairOf(components[slots[0]], components[slots[1]]);
    const { seen, rate } = before;
    const oddsOf = ({ share }: Pair): number => share / (1 - share);
    // A random walk on the log odds, and on the rates' standard deviation with the sign of the gap.
    const odds = oddsOf(before) * Math.exp(LONGEST_ODDS_STEP * (4 + seen) ** (-0.5 * rng.uniform()) * drawNormal(rng));
    const step = (rate * gapStep(rate, this.drawFactor())) / Math.sqrt(4 + seen);
    const deviation = rate * Math.expm1(before.gap) * Math.sqrt(oddsOf(before)) + step * drawNormal(rng);
    const after = { seen, rate, share: odds / (1 + odds), gap: Math.log1p(deviation / Math.sqrt(odds) / rate) };
    const logSide = (pair: Pair): number =>
      this.logPairChoice(slots) +
      logVolume(pair, components[slots[0]]) +
      Math.log((pair.share * (1 - pair.share)) / Math.sqrt(oddsOf(pair))) -
      pair.gap;
    const logForward = logSide(before);
    return this.attempt(slots, partsOf(after), () => logSide(after) - logForward);
  }

  /** The reverse of `merge`, and to be tried as often. */
  split(): boolean {
    const { rng, components } = this;
    const spares = this.spares();
    const slots = [this.choose(), spares[rng.below(spares.length)]];
    if (slots[0] < 0 || !spares.length || slots[0] === slots[1]) return false;
    const whole = components[slots[0]];
    const factor = this.drawFactor();
    const gap = gapStep(whole.rate, factor) * drawNormal(rng);
    const pair = { seen: whole.seen, rate: whole.rate, share: rng.uniform() ** 2, gap };
    const logForward = this.logJoined(slots);
    return this.attempt(slots, partsOf(pair), () => this.logParted(slots, pair, factor) - logForward);
  }

  merge(): boolean {
    const { rng, components } = this;
    const { base } = this.spec;
    const slots = this.choosePair();
    if (!slots) return false;
    const pair = pairOf(components[slots[0]], components[slots[1]]);
    const spare = {
      mass: SPARE.least * Math.exp(LOG_SPARE_RANGE * rng.uniform()),
      rate: Math.max(LEAST_GAMMA, drawGamma(rng, base.shape)) / base.rate,
    };
    const logForward = this.logParted(slots, pair, this.drawFactor());
    return this.attempt(slots, [withSeen(pair.seen, pair.rate), spare], () => this.logJoined(slots) - logForward);
  }

  /** With a whole and a spare in `slots`: the log chance that a split picks them, over the density that a merge gives the spare. */
  private logJoined([whole, spare]: number[]): number {
    const logSpare = this.logBase(this.components[spare].rate) - Math.log(LOG_SPARE_RANGE);
    return this.logChoice(whole) - Math.log(this.spares().length) - logSpare;
  }

  /** With `pair` in `slots`: the log chance that a merge picks them, over the density that a split gives them. */
  private logParted(slots: number[], pair: Pair, factor: number): number {
    const logDraws = logNormal(pair.gap, gapStep(pair.rate, factor)) - Math.log(2 * Math.sqrt(pair.share));
    return this.logPairChoice(slots) + logVolume(pair, this.components[slots[0]]) - logDraws;
  }

  /** Puts `after` into `slots`, where `logHastings` sees it, and takes it out again unless it is accepted. */
  private attempt(slots: number[], proposal: Component[], logHastings: () => number): boolean {
    if (!proposal.every(({ mass, rate }) => rate > 0 && mass > 0 && mass < Infinity)) return false;
    const after = proposal.map((component) => this.intensity.expand(component));
    const before = slots.map((slot) => this.components[slot]);
    let logRatio = this.intensity.price(before, after);
    if (logRatio === -Infinity) return false;
    let total = this.total;
    for (let i = 0; i < slots.length; i++) {
      total += after[i].mass - before[i].mass;
      logRatio += this.logPrior(after[i]) - this.logPrior(before[i]);
      this.put(slots[i], after[i]);
    }
    logRatio += this.law.power * Math.log(total / this.total) - this.spec.total.rate * (total - this.total);
    if (Math.log(this.rng.uniform()) < logRatio + logHastings()) {
      this.intensity.accept();
      this.total = total;
      return true;
    }
    slots.forEach((slot, i) => this.put(slot, before[i]));
    return false;
  }

  private put(slot: number, component: Expanded): void {
    this.components[slot] = component;
    this.appeal[slot] = Math.sqrt(component.seen / Math.sqrt(1 + component.rate));
    this.roots[slot] = Math.sqrt(component.rate);
  }

  private logBase(rate: number): number {
    const { base } = this.spec;
    return base.shape * Math.log(base.rate * rate) - base.rate * rate - this.logGammaOfShape;
  }

  private logPrior({ mass, rate }: Component): number {
    return this.law.logEach(mass) + this.logBase(rate);
  }

  private drawFactor(): number {
    return STEP_RANGE ** this.rng.uniform();
  }

  private spares(): number[] {
    return this.law.slots.filter((slot) => isSpare(this.components[slot]));
  }

  /** −1 if there is none to choose. */
  private choose(): number {
    const total = sumOf(this.appeal);
    return total > 0 ? indexAt(this.appeal, this.rng.uniform() * total) : -1;
  }

  private logChoice(slot: number): number {
    return Math.log(this.appeal[slot] / sumOf(this.appeal));
  }

  /** Fills `partners` with weights that fall with the distance in √λ, where a count's spread is ½. Returns their sum. */
  private weighPartners(slot: number): number {
    const { appeal, roots, partners } = this;
    let total = 0;
    for (let other = 0; other < partners.length; other++) {
      const square = (roots[other] - roots[slot]) ** 2;
      total += partners[other] = other === slot ? 0 : appeal[other] / (1 + square * square * square);
    }
    return total;
  }

  private choosePair(): number[] | undefined {
    const slot = this.choose();
    const total = slot < 0 ? 0 : this.weighPartners(slot);
    return total > 0 ? [slot, indexAt(this.partners, this.rng.uniform() * total)] : undefined;
  }

  private logPairChoice([slot, other]: number[]): number {
    const total = this.weighPartners(slot);
    return this.logChoice(slot) + Math.log(this.partners[other] / total);
  }
}
