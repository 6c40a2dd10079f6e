/** Units of repeated measures on the device, with the response and the covariates centred and scaled. */
import { mean, range } from '../../math/arrays.js';
import { triangle } from '../../math/linear.js';
import { LOG_TWO_PI } from '../../math/special.js';
import { boundedFrame, clamp, deviceLog, type DevicePart, LARGEST_LOCATION, writePair } from '../device.js';
import { measuresOf, UNIT_RECORD, unitMoments, type UnitPart } from './part.js';

export function repeatedDevice(part: UnitPart, groups: number): DevicePart {
  const [units, measures] = [unitMoments(part), measuresOf(part)];
  const covariates = measures - 1;
  const record = UNIT_RECORD;
  const scatter = (i: number, j: number): Float64Array => units[1 + measures + triangle(i) + j];
  const frames = range(measures).map((i) => {
    const { centre, scale } = boundedFrame(units[1 + i]);
    // The units' means may all be equal while their measurements are not.
    return { centre, scale: Math.max(scale, 2 ** Math.round(Math.log2(mean(scatter(i, i))) / 2)) };
  });
  const response = frames[0];
  const panelSums = 2 + measures;

  /** xᵀβ at the centre. The first group's joins the intercept, with which it may cancel, before rounding to f32. */
  function centreFit(beta: Float64Array, group: number): number {
    let fit = 0;
    for (let i = 0; i < covariates; i++) fit += beta[group * covariates + i] * frames[1 + i].centre;
    return fit;
  }

  return {
    shaders: 'repeated-measures',
    sharesLoads: true,
    values: { measures },
    rowWords: 4 + measures + triangle(measures),
    recordWords: 4,
    panels: measures,
    panelSums,
    totals: measures * panelSums,
    work: 10,
    densityLoops: 0,
    rowLoops: (measures + 2) ** 2,
    logShift: mean(units[0]) * Math.log(response.scale),

    packRow(row, target, at) {
      const standard = (i: number): number => (units[1 + i][row] - frames[i].centre) / frames[i].scale;
      writePair(target, at, standard(0));
      target[at + 2] = units[0][row];
      for (let i = 0, product = at + 4 + measures; i < measures; i++) {
        target[at + 4 + i] = standard(i);
        for (let j = 0; j <= i; j++) target[product++] = scatter(i, j)[row] / frames[i].scale / frames[j].scale;
      }
    },

    packRecord(atoms, from, target, at, beta) {
      const precision = atoms[from + record.precision] * response.scale ** 2;
      const intercept = atoms[from + record.intercept] + centreFit(beta, 0);
      writePair(target, at, (intercept - response.centre) / response.scale);
      target[at + 2] = deviceLog(precision / 2);
      target[at + 3] = deviceLog(clamp(Math.log(precision) - LOG_TWO_PI, 1e4) / 2);
      return 0;
    },

    coefficients: {
      words: groups * measures,
      pack(beta, target, at) {
        const standard = (value: number): number => clamp(value / response.scale, LARGEST_LOCATION);
        for (let group = 0; group < groups; group++) {
          target[at++] = standard(centreFit(beta, group) - centreFit(beta, 0));
          for (let i = 0; i < covariates; i++)
            target[at++] = standard(beta[group * covariates + i] * frames[1 + i].scale);
        }
      },
    },

    unpack(total, _count, sums, at) {
      const measurements = total(0);
      const centre = (i: number): number => (i ? frames[i].centre : 0);
      const centred = (i: number): number => total(i * panelSums + 1) * frames[i].scale;
      sums[at] = measurements;
      for (let i = 0, product = at + 1 + measures; i < measures; i++) {
        sums[at + 1 + i] = centred(i) + measurements * centre(i);
        for (let j = 0; j <= i; j++)
          sums[product++] =
            total(i * panelSums + 2 + j) * frames[i].scale * frames[j].scale +
            centre(i) * centred(j) +
            centre(j) * sums[at + 1 + i];
      }
    },
  };
}
