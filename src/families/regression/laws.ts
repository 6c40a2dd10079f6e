/** Columns with covariates in the results. An atom's law is that at the covariates on which its record is centred. */
import { shifted } from '../../math/arrays.js';
import { packed } from '../../math/linear.js';
import type { Family, Place } from '../family.js';
import type { Laws } from '../law.js';
import { isFull, type NormalPart, normalRecord } from '../normal/part.js';
import type { Atom } from '../types.js';
import { enters, type RegressionPart, slopesIn, stacked } from './part.js';

export function regressionLaws(plain: Family<NormalPart>, part: RegressionPart, place: Place): Laws {
  const { covariates } = part.settings;
  const [given, responses] = [covariates.length, part.columns.length];
  const from = shifted(normalRecord(stacked(part)), place.record);
  const to = normalRecord(part);
  const laws = plain.laws(part, { ...place, record: 0 });
  const [stackedSize, plainSize] = [stacked(part), part].map((own) => plain.sizes(own).record);
  const ownFields = place.record + normalRecord(stacked(part)).size;

  /** As much of the plain family's record as its laws read: μ, Σ, and the fields that follow the normal ones. */
  function plainAtom(atom: Atom): Atom {
    const record = new Float64Array(Math.max(plainSize, stackedSize));
    for (let i = 0, entry = to.whiten; i < responses; i++) {
      record[to.mean + i] = atom[from.mean + given + i];
      for (let j = isFull(part) ? 0 : i; j <= i; j++)
        record[entry++] = atom[from.whiten + packed(given + i, given + j)];
    }
    record.set(atom.subarray(ownFields, place.record + stackedSize), to.size);
    return record;
  }

  return {
    columns: laws.columns,
    law: (atom) => laws.law(plainAtom(atom)),
    describe: (atom, parameters) => laws.describe(plainAtom(atom), parameters),
    summarise: (atoms, sizes) => laws.summarise(atoms.map(plainAtom), sizes),
    regression: {
      slopes: (atom) =>
        slopesIn(atom, from.whiten, given, responses).flatMap((slopes, i) =>
          covariates.flatMap((covariate, k) =>
            enters(covariate, part, i) ? [{ column: part.names[i], covariate: covariate.name, value: slopes[k] }] : [],
          ),
        ),
      centreOn(atom, valueOf) {
        const slopes = slopesIn(atom, from.whiten, given, responses);
        for (const [k, { name }] of covariates.entries()) {
          const value = valueOf(name);
          for (let i = 0; i < responses; i++)
            atom[from.mean + given + i] += slopes[i][k] * (value - atom[from.mean + k]);
          atom[from.mean + k] = value;
        }
      },
    },
  };
}
