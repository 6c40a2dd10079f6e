import { expect, test } from 'vitest';
import { range, sum } from '../../src/math/arrays.js';
import { Rng } from '../../src/math/rng.js';
import { logRising } from '../../src/math/special.js';
import { drawLogTiltedStable } from '../../src/math/stable.js';
import { drawGamma, drawIndex } from '../../src/math/variates.js';
import { cellsOfLabels } from '../../src/analyses/topics/cells.js';
import { WordModel } from '../../src/analyses/topics/words.js';
import { meanZ, outliers } from '../support/statistics.js';

// On a corpus small enough to enumerate, topics hardly change size, so a fault in their masses' tilt goes unseen.
test('NP-LDA’s tables keep their prior law when a topic’s tokens are drawn anew, in very different numbers', () => {
  const [WORDS, SIZES, c, d] = [4, [2, 40], 1.5, 0.5];
  const model = new WordModel({ model: 'np-lda', wordConcentration: c, wordDiscount: d, truncation: 1 }, WORDS);
  const rng = new Rng(1);
  const slots = Uint16Array.of(0);
  const cellsOf = (words) => cellsOfLabels(Uint32Array.from(words), new Uint16Array(words.length), WORDS);
  let state = model.start(cellsOf([0]));
  const tables = [[], []];
  for (let step = 0; step < 10_000; step++) {
    const request = { ...model.request(rng, state, slots), slots, active: 1 };
    const { cells, shapes, masses, background } = request;
    const jumps = range(WORDS).map(
      (word) =>
        Math.exp(drawLogTiltedStable(rng, d, Math.log(d * masses[0] * background[word]))) +
        (cells.start[word + 1] > cells.start[word] ? drawGamma(rng, shapes[cells.start[word]]) : 0),
    );
    const size = SIZES[step % 2];
    const pass = { cells: cellsOf(range(size).map(() => drawIndex(rng, jumps))), totals: [sum(jumps)] };
    state = model.update(rng, state, request, pass, Uint32Array.of(sum(cells.counts)), Uint32Array.of(size));
    tables[step % 2].push(sum(state.tables));
  }
  const expected = (size) => (c / d) * Math.expm1(logRising(c + d, size) - logRising(c, size));
  expect(outliers(Object.fromEntries(SIZES.map((size, i) => [size, meanZ(tables[i], expected(size))])))).toEqual({});
});
