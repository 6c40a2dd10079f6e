/** The host's random numbers: one seeded `seedrandom` stream per chain, whose state can be stored. */
import seedrandom from 'seedrandom';

export type RngState = Record<'c' | 's0' | 's1' | 's2', number>;

export class Rng {
  private readonly source: seedrandom.StatefulPRNG<RngState>;

  /** `seed` is any text, or a state from `state()`. */
  constructor(seed: string | number | RngState) {
    this.source =
      typeof seed === 'object' ? seedrandom.alea('', { state: seed }) : seedrandom.alea(`${seed}`, { state: true });
  }

  state(): RngState {
    return this.source.state();
  }

  /** Uniform on (0, 1), ends excluded, in steps of 2⁻³². */
  uniform(): number {
    return this.source() + 2 ** -33;
  }

  /** Uniform on the integers 0 … count − 1. */
  below(count: number): number {
    return Math.floor(this.source() * count);
  }

  /** 32 random bits. */
  word(): number {
    return (this.source() * 2 ** 32) >>> 0;
  }
}
