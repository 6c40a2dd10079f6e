/** Times scikit-learn's variational mixture on the same rows. It has no groups, and an iteration is not a draw. */
import type { Simulation } from '../src/simulate/index.js';
import { benchFile, findPython, output, withFiles } from './peers.js';

export const SKLEARN = 'scikit-learn';
let python: string | null | undefined;

/** Milliseconds per iteration of BayesianGaussianMixture, or null if it is not installed. */
export function timeSklearn({ y }: Simulation, components: number): number | null {
  const command = (python ??= findPython() ?? null);
  if (!command) return null;
  const columns = Object.values(y).map((column) => new Uint8Array(column.buffer));
  return withFiles({ rows: Buffer.concat(columns) }, (folder) =>
    Number(output(command, [benchFile('variational.py'), 'rows', `${columns.length}`, `${components}`], folder)),
  );
}
