/** Opens the path backend that the options ask for. */
import type { Recovering } from '../../backends/recover.js';
import type { SamplerContext } from '../../engine/types.js';
import { BackendError } from '../../errors.js';
import type { Steps } from '../steps.js';
import { openReferencePaths } from './reference.js';
import type { PathBackend } from './types.js';

export async function openPathBackend(steps: Steps, context: SamplerContext): Promise<Recovering<PathBackend>> {
  if (context.backend === 'gpu' || context.backend === 'cpu') throw new BackendError('segment has only the reference backend.');
  const current = openReferencePaths(steps);
  return { current, call: (work) => work(current), close: current.close };
}
