/** How often each Metropolis-Hastings move was proposed and accepted. A chain keeps the counts in its state. */
import type { Run } from './types.js';

export interface Counting {
  /** Present from the end of warm-up on. */
  moves?: Record<string, { proposed: number; accepted: number }>;
}

export type MoveRates = Record<string, { proposed: number; accepted: number; rate: number }>;

export function countMove({ moves }: Counting, name: string, accepted: boolean): void {
  if (!moves) return;
  const own = (moves[name] ??= { proposed: 0, accepted: 0 });
  own.proposed++;
  own.accepted += Number(accepted);
}

/** Over all chains. */
export function moveRates({ chains }: Run): MoveRates {
  const rates: MoveRates = {};
  for (const { state } of chains) {
    for (const [name, { proposed, accepted }] of Object.entries((state as Counting | undefined)?.moves ?? {})) {
      const total = (rates[name] ??= { proposed: 0, accepted: 0, rate: 0 });
      total.proposed += proposed;
      total.accepted += accepted;
      total.rate = total.accepted / total.proposed;
    }
  }
  return rates;
}
