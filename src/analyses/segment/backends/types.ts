/** What the sampler needs of a backend: parameters and a path in, a new path out. */
import type { BackendInfo } from '../../../backends/types.js';
import type { Rows } from '../../../data/types.js';
import type { Key } from '../../../math/counter.js';
import type { Steps } from '../steps.js';
import type { Parameters } from '../types.js';

/**
 * Step t keeps its label if t + shift is a multiple of the block length. The steps between two such are a block, which
 * is drawn given both. A block may run over the end of a sequence. Step t uses `counterUniform(key, t, 0)`.
 */
export interface PathRequest extends Parameters {
  labels: Uint8Array;
  key: Key;
  shift: number;
  /** If gaps are carried: the rows with the chain's values in them, given which the path is drawn. */
  filled?: Rows;
}

/** It keeps nothing between calls, and calls do not overlap. */
export interface PathBackend {
  readonly info: BackendInfo;
  draw(request: PathRequest): Promise<Uint8Array>;
  close(): void;
}

export const blockCount = ({ rows, blockLength }: Steps, shift: number): number =>
  Math.ceil((rows.count + shift) / blockLength);

/** A block's first step, and the step after its last. It may be empty. */
export const blockRange = ({ rows, blockLength }: Steps, shift: number, block: number): [number, number] => [
  Math.max(0, block * blockLength - shift + 1),
  Math.min(rows.count, (block + 1) * blockLength - shift),
];
