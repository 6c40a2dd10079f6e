/** What the passes on the host need of a request whose groups may have records and sums of their own. */
import type { Mixture } from './types.js';

/** How many sets of records a request has, and of sums. */
export const setsOf = ({ byGroup }: Mixture, groups: number): number => (byGroup ? groups : 1);

/** The part of a request's records, or of its sums, that serves a group. Each slot has `size` values. */
export const inGroup = (
  { byGroup, slots }: Mixture,
  values: Float64Array,
  size: number,
  group: number,
): Float64Array => (byGroup ? values.subarray(group * slots * size, (group + 1) * slots * size) : values);

/** Makes something of a slot's record when it is first asked for. It is fastest when rows come group by group. */
export function perRecord<Made>(
  mixture: Mixture,
  recordSize: number,
  make: (record: Float64Array) => Made,
): (slot: number, group: number) => Made {
  let [made, last]: [Made[], number] = [[], 0];
  return (slot, group) => {
    if (mixture.byGroup && group !== last) [made, last] = [[], group];
    return (made[slot] ??= make(
      inGroup(mixture, mixture.atoms, recordSize, group).subarray(slot * recordSize, (slot + 1) * recordSize),
    ));
  };
}
