/** Opens the allocator that the options ask for. */
import { openBackend } from '../../../backends/open.js';
import type { BackendOptions } from '../../../backends/types.js';
import type { Rows } from '../../../data/types.js';
import type { GroupEffects } from '../../../families/effects.js';
import { disagreement } from './agreement.js';
import { tripCosts } from './costs.js';
import { openCpuAllocator } from './cpu.js';
import { withIncompleteRows } from './incomplete.js';
import type { PlanOptions } from './plan.js';
import { openReferenceAllocator } from './reference.js';
import { withEffects } from './shifting.js';
import type { AllocationRequest, Allocator, RestrictedRequest } from './types.js';
import { openGpuAllocator } from './webgpu/allocator.js';

/** Labels are a function of the requests, so a lane is restored by its last allocation and the commits since. */
async function openRecovering(rows: Rows, lanes: number, options: BackendOptions & PlanOptions): Promise<Allocator> {
  const histories = new Map<number, { allocation?: AllocationRequest; commits: RestrictedRequest[] }>();
  const backend = await openBackend<Allocator>(
    {
      ...tripCosts(rows, lanes, options.components),
      disagreement,
      reference: () => openReferenceAllocator(rows),
      gpu: (gpu) => openGpuAllocator(rows, lanes, gpu, { planning: options.planning }),
      cpu: () => openCpuAllocator(rows, lanes, options),
      async restore(allocator) {
        for (const { allocation, commits } of histories.values()) {
          if (allocation) await allocator.allocate([allocation]);
          for (const commit of commits) await allocator.restrict([commit]);
        }
      },
    },
    options,
  );
  // Only a device can be lost, so other backends need no history.
  if (backend.current.info.type !== 'gpu') return backend.current;
  let turn: Promise<unknown> = Promise.resolve();
  /** The CPU, once it has taken over, takes calls in turn. */
  const call = <Result>(work: (allocator: Allocator) => Promise<Result>): Promise<Result> =>
    backend.call((allocator) => {
      if (allocator.overlaps) return work(allocator);
      const result = turn.then(() => work(allocator));
      turn = result;
      return result;
    });
  return {
    overlaps: true,
    get info() {
      return backend.current.info;
    },
    async allocate(requests) {
      const results = await call((allocator) => allocator.allocate(requests));
      for (const allocation of requests) histories.set(allocation.lane, { allocation, commits: [] });
      return results;
    },
    async restrict(requests) {
      const results = await call((allocator) => allocator.restrict(requests));
      for (const request of requests.filter(({ mode }) => mode === 'commit')) {
        if (!histories.has(request.lane)) histories.set(request.lane, { commits: [] });
        histories.get(request.lane)!.commits.push(request);
      }
      return results;
    },
    sum: (requests) => call((allocator) => allocator.sum(requests)),
    labels: (lane) => call((allocator) => allocator.labels(lane)),
    close: backend.close,
  };
}

export async function openAllocator(
  allRows: Rows,
  lanes: number,
  options: BackendOptions & PlanOptions,
  effects?: GroupEffects,
): Promise<Allocator> {
  const cpu = options.backend === 'reference' ? undefined : { ...options, lanes };
  return withEffects(await withIncompleteRows(allRows, (rows) => openRecovering(rows, lanes, options), cpu), effects);
}
