// Answers that read every field of a stored atom, and a comparison that lets later releases add to them.

/** A fixed grid for a numeric column, since the default one may improve. Categories need none. */
function gridOf({ y }, column) {
  const values = (y[column] ?? y).filter((value) => typeof value === 'number');
  return values.length ? { x: [...new Set(values)].slice(0, 3).sort((a, b) => a - b) } : {};
}

function mixtureAnswers(posterior, fresh) {
  const { labels, probability, clusters } = posterior.partition();
  const columns = new Set(clusters[0].parameters.map(({ column }) => column));
  const densityOf = (column) => posterior.density({ columns: [column], groups: ['a', null], ...gridOf(fresh, column) });
  return {
    partition: { labels, probability, clusters },
    density: [...columns].flatMap(densityOf).map(({ column, type, x, groups }) => ({ column, type, x, groups })),
    coefficients: posterior.coefficients(),
    prediction: posterior.predict(fresh),
    criteria: posterior.criteria(),
  };
}

const segmentAnswers = (segmentation) => ({
  states: segmentation.states(),
  regimes: segmentation.regimes(),
  transitions: segmentation.transitions(),
  changePoints: segmentation.changePoints(),
  forecast: segmentation.forecast({ horizon: 2 }),
});

/** `fresh` holds rows that the fit has not seen. */
export const answersOf = (result, fresh) =>
  ({ mixture: mixtureAnswers, segment: segmentAnswers })[result.run.kind](result, fresh);

export const tracesOf = (result) => Object.fromEntries(result.traceNames().map((name) => [name, result.trace(name)]));

/** JSON with typed arrays as lists, and non-finite numbers as text. */
export const toJson = (value, digits = 17) =>
  JSON.stringify(value, (_, entry) => {
    if (ArrayBuffer.isView(entry)) return Array.from(entry);
    if (typeof entry !== 'number') return entry;
    return Number.isFinite(entry) ? Number(entry.toPrecision(digits)) : String(entry);
  });

const RELATIVE_ERROR = 1e-6;
const ABSOLUTE_ERROR = 1e-10;

function compare(actual, stored, path) {
  const mismatch = [`${path} is ${JSON.stringify(actual)}, but was ${JSON.stringify(stored)}`];
  if (typeof stored === 'number' && typeof actual === 'number')
    return Math.abs(actual - stored) <= ABSOLUTE_ERROR + RELATIVE_ERROR * Math.abs(stored) ? [] : mismatch;
  if (!stored || !actual || typeof stored !== 'object') return actual === stored ? [] : mismatch;
  if (Array.isArray(stored) && actual.length !== stored.length) return mismatch;
  return Object.keys(stored).flatMap((key) => compare(actual[key], stored[key], `${path}.${key}`));
}

/** The first few places where `actual` departs from `stored`. Rounding errors and added keys do not count. */
export const departures = (actual, stored) => compare(JSON.parse(toJson(actual)), stored, '').slice(0, 5);
