/** The posterior of any function of the weights and atoms, and of the coefficients of repeated measures. */
import { InputError } from '../../../errors.js';
import { covariatesOf, describeAtom } from '../../../families/columns.js';
import { range } from '../../../math/arrays.js';
import { spread } from '../../../results/draws.js';
import { estimate } from '../../../results/estimate.js';
import type { Fitted } from './fitted.js';
import type {
  CoefficientEstimate,
  DrawOptions,
  Functional,
  FunctionalEstimate,
  GroupOptions,
  MixingMeasure,
} from './types.js';

/** Components below this weight in every group vanish in the rounding of a sum of weights. */
const LOG_ROUNDING = Math.log(1e-17);

export function functional(fitted: Fitted, f: Functional, options: GroupOptions): FunctionalEstimate[] {
  const groups = fitted.chooseGroups(options.groups, Infinity);
  const values = groups.map((): number[] => []);
  for (const draw of spread(fitted.draws, options.draws ?? Infinity)) {
    const matters = new Uint8Array(draw.slots);
    for (const logWeights of [draw.logWeights, draw.newGroup.logWeights])
      for (let cell = 0; cell < logWeights.length; cell++)
        if (logWeights[cell] > LOG_ROUNDING) matters[cell % draw.slots] = 1;
    const slots = range(draw.slots).filter((slot) => matters[slot]);
    const { effects } = fitted.kernel;
    const common = effects ? null : slots.map((slot) => describeAtom(fitted.data, fitted.atom(draw, slot)));
    const atomsIn = (chosen: number): MixingMeasure['atoms'] => {
      const { atoms, group } = fitted.shiftsOf(draw, chosen);
      const record = new Float64Array(effects!.recordSize);
      return slots.map((slot) => {
        effects!.writeRecord(atoms, slot, group, record, 0);
        return describeAtom(fitted.data, record);
      });
    };
    const measure = (group: number): MixingMeasure => {
      const logWeights = fitted.logWeights(draw, group);
      const coefficients = Array.from(fitted.coefficients(draw, group));
      return {
        weights: slots.map((slot) => Math.exp(logWeights[slot])),
        atoms: common ?? atomsIn(group),
        coefficients,
      };
    };
    groups.forEach((group, g) => {
      const value = f(measure(group), (label) => measure(fitted.groupIndex(label)));
      if (!Number.isFinite(value))
        throw new InputError(
          `A functional must return a finite number, but returned ${String(value)} for the group ${JSON.stringify(fitted.groupLabel(group))}.`,
        );
      values[g].push(value);
    });
  }
  return groups.map((group, g) => ({
    group: fitted.groupLabel(group),
    ...estimate(values[g], options.level),
    values: values[g],
  }));
}

export function coefficients(fitted: Fitted, options: DrawOptions): CoefficientEstimate[] {
  const draws = spread(fitted.draws, options.draws ?? Infinity);
  const covariates = draws.length ? covariatesOf(fitted.data) : [];
  return fitted.data.groups.flatMap((group, g) =>
    covariates.map((covariate, i) => {
      const values = draws.map((draw) => draw.coefficients[g * covariates.length + i]);
      return { group, covariate, ...estimate(values, options.level) };
    }),
  );
}
