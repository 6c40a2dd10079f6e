/** Opens a kernel on some input, and compares Monte Carlo means with their targets. */
import { expect } from 'vitest';
import { prepareMixtureData } from '../../src/families/prepare.js';
import { createKernel } from '../../src/families/kernel.js';
import { mean, range } from '../../src/math/arrays.js';
import { kernelSchema } from '../../src/families/spec.js';
import { parseOptions } from '../../src/spec/parse.js';
import { rowAdder } from '../support/rows.js';

export function open(input, options?) {
  const warnings: string[] = [];
  const parsed = options && parseOptions(kernelSchema, options);
  const { data, kernel: spec } = prepareMixtureData(input, parsed, (message) => warnings.push(message));
  const kernel = createKernel(spec, data);
  const { rows } = data;
  const coefficients = kernel.startCoefficients();
  const groupOf = (row) => rows.groupStart.findLastIndex((start) => start <= row);
  const addRow = rowAdder(rows);

  function priorAtom(rng) {
    const atom = new Float64Array(kernel.recordSize);
    kernel.drawPriorAtom(rng, atom);
    return atom;
  }
  /** The statistics of some rows, through sums taken under `atom`. */
  function statisticsOf(members, atom) {
    const sums = new Float64Array(kernel.sumsSize);
    const mixture = { slots: 1, logWeights: new Float64Array(0), atoms: atom, coefficients };
    for (const row of members) addRow(row, groupOf(row), mixture, 0, sums);
    return kernel.statistics(members.length, sums, atom, coefficients);
  }
  return { data, rows, spec, kernel, warnings, coefficients, groupOf, priorAtom, statisticsOf };
}

export function standardError(values) {
  const centre = mean(values);
  return Math.sqrt(mean(values.map((value) => (value - centre) ** 2)) / values.length);
}

/** Allows 4.5 standard errors of independent values: one false alarm in 150,000 comparisons. */
export function expectMean(values, target, label?) {
  expect(Math.abs(mean(values) - target), label).toBeLessThanOrEqual(4.5 * standardError(values) + 1e-12);
}

/** `changes` has, for each replicate, what the updates added to each function. All must move, and none on average. */
export function expectNoDrift(changes) {
  expect(changes[0]).not.toContain(0);
  for (const i of range(changes[0].length))
    expectMean(
      changes.map((change) => change[i]),
      0,
      `function ${i}`,
    );
}
