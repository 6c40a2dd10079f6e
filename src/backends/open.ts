/** Opens the backend that the options ask for, in the same way for every analysis. */
import { chooseGpu } from './choose.js';
import { type Closable, type Recovering, recovering, type Replacements } from './recover.js';
import type { BackendOptions } from './types.js';

/** An analysis's three backends, and what `auto` needs to choose among them. */
export interface Implementations<Backend> extends Replacements<Backend> {
  reference(): Backend | Promise<Backend>;
  /** One CPU thread's time for the work of one round trip. 0 says that a GPU could not be kept busy. */
  cpuSeconds: number;
}

/** A GPU backend whose device fails is replaced; see `recovering`. */
export async function openBackend<Backend extends Closable>(
  implementations: Implementations<Backend>,
  options: BackendOptions,
): Promise<Recovering<Backend>> {
  const gpu = await chooseGpu(options, implementations.cpuSeconds);
  if (gpu) return recovering(gpu, implementations, options);
  const current = await (options.backend === 'reference' ? implementations.reference() : implementations.cpu());
  return { current, call: (work) => work(current), close: () => current.close() };
}
