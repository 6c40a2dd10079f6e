/** Diagnostics against R's `posterior` package, and on traces for which R has no answer. */
import { describe, expect, it } from 'vitest';
import { normalCdf, normalQuantile, poissonCdf } from '../../src/math/distributions.js';
import { diagnose } from '../../src/engine/diagnostics.js';
import fixture from '../fixtures/diagnostics/diagnostics.json';

describe('diagnostics', () => {
  it.each(fixture.cases)('agree with R: $name', (expected) => {
    const found = diagnose(expected.chains);
    expect(found.status).toBe('varies');
    for (const figure of ['rhat', 'essBulk', 'mcse']) expect(found[figure]).toBeCloseTo(expected[figure], 8);
    // R has no tail ESS when the largest value is common; the lower tail's then stands alone.
    const tail = expected.essTail ?? expected.essLowerTail;
    expect(found.essTail).toBeCloseTo(tail, 8);
  });

  const filled = (value) => new Array(50).fill(value);

  it('call a constant trace constant', () => {
    expect(diagnose([filled(0.1), filled(0.1)])).toEqual({
      status: 'constant',
      mean: 0.1,
      sd: 0,
      mcse: 0,
      rhat: null,
      essBulk: null,
      essTail: null,
    });
  });

  it('call chains at different constants stuck', () => {
    expect(diagnose([filled(3), filled(4), filled(3)])).toMatchObject({ status: 'stuck', rhat: null });
  });

  it('have no figures for too few draws', () => {
    expect(diagnose([[], []])).toMatchObject({ status: 'too-few-draws', mean: null, rhat: null });
    expect(diagnose([[1], [3]])).toMatchObject({ status: 'too-few-draws', mean: 2, rhat: null, mcse: null });
  });

  it('cut chains to the shortest', () => {
    const [first, second] = fixture.cases[0].chains;
    expect(diagnose([first, second.slice(0, 60)])).toEqual(diagnose([first.slice(0, 60), second.slice(0, 60)]));
  });
});

it('distribution functions agree with R', () => {
  const pairs = [
    [normalCdf(-30), 4.90671392714819e-198],
    [normalCdf(-5), 2.86651571879194e-7],
    [normalCdf(-1.7), 0.044565462758543],
    [normalCdf(-0.3), 0.382088577811047],
    [normalCdf(2.5), 0.993790334674224],
    [normalQuantile(1e-9), -5.99780701500769],
    [normalQuantile(0.01), -2.32634787404084],
    [normalQuantile(0.4), -0.2533471031358],
    [normalQuantile(0.975), 1.95996398454005],
    [poissonCdf(0, 2), 0.135335283236613],
    [poissonCdf(3.5, 2), 0.857123460498547],
    [poissonCdf(5, 40), 4.12730872973174e-12],
    [poissonCdf(100100, 100000), 0.62486472913655],
  ];
  for (const [found, expected] of pairs) expect(found / expected).toBeCloseTo(1, 9);
});
