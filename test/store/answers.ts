// The data of the stored runs, and an answer from each kind that rests on its stored draws.
export const ROWS = { y: [0.11, 0.32, 5.13, 5.24, 0.25, 5.06, 0.17, 4.98], group: [...'aaabbbab'] };
export const MIXED_ROWS = {
  y: { size: ROWS.y, visits: [0, 1, 7, null, 2, 9, 1, 6], colour: [...'rrbbrbgb'] },
  exposure: [1, 2, 1, 1, 3, 2, 1, 1],
  group: ROWS.group,
};
export const TIMES = {
  y: ROWS.y,
  upper: [0.11, 0.5, null, 5.24, 0.25, 6, 0.17, 4.98],
  covariates: { dose: [1, 2, 4, 3, 2, 5, 1, 3], colour: [...'rrbbrbbr'] },
};
export const COUNTS = { counts: { a: [9, 0, 41], b: [14, 2, 35], c: [11, 1, 120] }, conditions: ['x', 'x', 'y'] };
export const TEXTS = ['oak elm oak ash', 'cod eel cod', 'elm ash elm', 'eel cod eel oak'];

const ANSWERS = {
  mixture: (result) => result.predict(result.run.spec.kernel.type === 'mixed' ? MIXED_ROWS : ROWS).logDensity,
  topics: (result) => result.predict(TEXTS).shares,
  segment: (result) => result.forecast({ horizon: 2 }).map(({ expected }) => expected[0].value),
  regress: (result) => result.survival({ covariates: { dose: 2 } }, { at: [1, 5] }).mean,
  abundance: (result) => Object.values(result.differences()).slice(1).flat(),
  species: (result) => result.abundance().mean,
};

export const answerOf = (result) => Array.from(ANSWERS[result.run.kind](result));
