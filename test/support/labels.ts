/** A run stores no labels, so tests draw them again from each stored draw. */
import type { MixtureDraw } from '../../src/analyses/mixture/types.js';
import { groupsOfRows } from '../../src/data/subset.js';
import type { Rows } from '../../src/data/types.js';
import type { GroupEffects } from '../../src/families/effects.js';
import { likelihoodOf } from '../../src/families/likelihood.js';
import { range } from '../../src/math/arrays.js';
import { Rng } from '../../src/math/rng.js';
import { drawLogIndex } from '../../src/math/variates.js';

export function drawnLabels(run: { chains: { draws: MixtureDraw[] }[] }, rows: Rows, effects?: GroupEffects) {
  const { logDensity } = likelihoodOf(rows);
  const groupOf = Array.from(groupsOfRows(rows));
  const rng = new Rng('labels');
  return run.chains
    .flatMap((chain) => chain.draws)
    .map(({ slots, logWeights, atoms, coefficients }) => {
      const records = effects?.recordsByGroup(atoms) ?? atoms;
      return groupOf.map((group, row) =>
        drawLogIndex(
          rng,
          range(slots).map(
            (slot) =>
              logWeights[group * slots + slot] +
              logDensity(row, group, records, (effects ? group * slots : 0) + slot, coefficients),
          ),
        ),
      );
    });
}
