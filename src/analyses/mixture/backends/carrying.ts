/**
 * Rows whose gaps nobody can integrate out, such as several censored cells under a full covariance. A chain carries
 * values for them. An allocation draws each label given those values, on a backend of the host, and then moves each row's
 * values by Metropolis-Hastings. Half of those moves propose another label too, so that values cannot tie a row to its
 * cluster.
 */
import { groupsOfRows } from '../../../data/subset.js';
import type { Rows } from '../../../data/types.js';
import { counterNoise, type GappedRows } from '../../../families/gapped.js';
import { layoutOf } from '../../../families/layout.js';
import { counterUniform, counterWord, type Key } from '../../../math/counter.js';
import { perRecord } from './by-group.js';
import type {
  Allocation,
  AllocationRequest,
  Allocator,
  EditableAllocator,
  HostAllocator,
  SumRequest,
} from './types.js';

interface Lane {
  filled: Rows;
  backend: EditableAllocator;
}

/** The rows of the main backend use the request's own key, with the same row numbers. */
const ownKey = (key: Key): Key => [counterWord(key, 0xffffffff, 0), counterWord(key, 0xffffffff, 1)];
/** The `counterUniform` draws of a row's move. Those below are its label's and its gaps'. */
const [CHOICE, ACCEPTANCE] = [65_534, 65_535];

export function openCarrying(
  rows: Rows,
  gapped: GappedRows,
  open: (filled: Rows) => Promise<EditableAllocator>,
): HostAllocator {
  const { recordSize } = layoutOf(rows);
  const patterns = gapped.byPattern();
  const groupOf = groupsOfRows(rows);
  const start = gapped.save(gapped.fillable());
  const lanes: Lane[] = [];

  async function laneOf(index: number): Promise<Lane> {
    if (lanes[index]) return lanes[index];
    const filled = gapped.fillable();
    return (lanes[index] = { filled, backend: await open(filled) });
  }

  /** Without earlier values, every row takes its first draw. */
  function moveRows(request: AllocationRequest, key: Key, labels: Uint16Array, filled: Rows): void {
    const { slots, logWeights, imputed } = request;
    const weights = logWeights.map(Math.exp);
    for (const members of patterns) {
      const componentOf = perRecord(request, recordSize, (record) => gapped.component(members[0], record));
      for (const row of members) {
        const noise = counterNoise(key, row);
        const present = componentOf(labels[row], groupOf[row]);
        if (!imputed) {
          present.impute(row, noise, filled);
          continue;
        }
        // A slot in proportion to its weight, or else the row's own.
        let slot = 0;
        let left = 2 * counterUniform(key, row, CHOICE);
        for (const first = groupOf[row] * slots; slot < slots && (left -= weights[first + slot]) >= 0;) slot++;
        if (slot === slots) slot = labels[row];
        if (
          gapped.move(
            row,
            present,
            componentOf(slot, groupOf[row]),
            noise,
            counterUniform(key, row, ACCEPTANCE),
            filled,
          )
        )
          labels[row] = slot;
      }
    }
  }

  async function allocate(request: AllocationRequest): Promise<Allocation> {
    const { filled, backend } = await laneOf(request.lane);
    const own = { ...request, lane: 0, key: ownKey(request.key) };
    gapped.load(request.imputed ?? start, filled);
    backend.edit(0);
    const [{ logLikelihood }] = await backend.allocate([own]);
    const labels = await backend.labels(0);
    // The label's second uniform is draw 1, which the gaps would use too, so they get a key of their own.
    moveRows(request, ownKey(own.key), labels, filled);
    backend.edit(0, labels);
    const [{ counts, sums }] = await backend.sum([own]);
    return { counts, sums, logLikelihood, imputed: gapped.save(filled) };
  }

  /** Sends each request to its lane's backend, one after the other. */
  async function inTurn<Request extends SumRequest, Result>(
    requests: Request[],
    send: (backend: Allocator, requests: Request[]) => Promise<Result[]>,
  ): Promise<Result[]> {
    const results: Result[] = [];
    for (const request of requests)
      results.push(
        ...(await send((await laneOf(request.lane)).backend, [{ ...request, lane: 0, key: ownKey(request.key) }])),
      );
    return results;
  }

  return {
    async allocate(requests) {
      const results: Allocation[] = [];
      for (const request of requests) results.push(await allocate(request));
      return results;
    },
    restrict: (requests) => inTurn(requests, (backend, own) => backend.restrict(own)),
    sum: (requests) => inTurn(requests, (backend, own) => backend.sum(own)),
    labels: async (lane) => (await laneOf(lane)).backend.labels(0),
    close: () => lanes.forEach(({ backend }) => backend.close()),
  };
}
