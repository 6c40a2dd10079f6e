// The exact posterior of a tiny corpus, by summing over every partition of its tokens. It shares no code with src/.
import { partitionPrior, setPartitions } from '../support/enumerate.js';

const upTo = (count) => [...Array(count).keys()];
const total = (values) => values.reduce((a, b) => a + b, 0);
const rising = (x, count, step = 1) => upTo(count).reduce((product, i) => product * (x + i * step), 1);

/** Generalised Stirling numbers of the first kind. */
const stirling = (n, t, d) =>
  n === 0 || t === 0 ? Number(n === t) : stirling(n - 1, t - 1, d) + (n - 1 - t * d) * stirling(n - 1, t, d);

/** Midpoints on the log scale with their prior weights, or the one fixed value. */
function grid(prior, from, to, points) {
  if (typeof prior === 'number') return [[prior, 1]];
  return upTo(points)
    .map((i) => from * (to / from) ** ((i + 0.5) / points))
    .map((x) => [x, x ** prior.shape * Math.exp(-prior.rate * x)]);
}

/** The words' probability given `counts[topic][word]`, summed over the table counts of every cell. */
function wordEvidence(counts, concentration, { model, wordDiscount: discount = 0 }) {
  const size = counts[0].length;
  let seatings = [[]];
  for (const n of counts.flat())
    seatings = seatings.flatMap((earlier) => (n ? upTo(n).map((t) => t + 1) : [0]).map((t) => [...earlier, t]));
  return total(
    seatings.map((flat) => {
      const tables = counts.map((_, topic) => flat.slice(topic * size, (topic + 1) * size));
      let probability =
        model === 'np-lda'
          ? upTo(size).reduce((p, word) => p * rising(1, total(tables.map((row) => row[word]))), 1) /
            rising(size, total(flat))
          : size ** -total(flat);
      counts.forEach((row, topic) => {
        probability *= rising(concentration, total(tables[topic]), discount) / rising(concentration, total(row));
        row.forEach((n, word) => (probability *= stirling(n, tables[topic][word], discount)));
      });
      return probability;
    }),
  );
}

/** Label-free statistics of `counts[topic][word]`: the number of topics, and the pairs of tokens that share one. */
export function statistics(counts, tokens) {
  const values = Object.fromEntries(upTo(tokens).map((k) => [`K = ${k + 1}`, Number(counts.length === k + 1)]));
  for (const word of upTo(counts[0].length))
    for (const other of upTo(word + 1))
      values[`words ${other} and ${word}`] = total(counts.map((row) => row[word] * row[other]));
  return values;
}

/** The posterior means of `statistics` and of the three concentrations. `documents` hold word numbers. */
export function exactMeans(documents, options) {
  const words = documents.flat();
  const owners = documents.flatMap((document, d) => document.map(() => d));
  const { rootDiscount = 0, truncation } = options;
  const priors = grid(options.concentration, 0.03, 30, 14).flatMap(([concentration, p]) =>
    grid(options.rootConcentration, 0.03, 30, 14).map(([rootConcentration, q]) => ({
      concentration,
      rootConcentration,
      weight: p * q,
      of: partitionPrior({
        type: 'nrmi-py',
        jumps: 'gamma',
        concentration,
        rootConcentration,
        rootDiscount,
        truncation,
      }),
    })),
  );
  const known = new Map();
  const sums = {};
  let mass = 0;
  for (const labels of setPartitions(words.length)) {
    const count = (of, size) =>
      upTo(Math.max(...labels) + 1).map((k) =>
        upTo(size).map((value) => labels.filter((label, i) => label === k && of[i] === value).length),
      );
    const byDocument = count(owners, documents.length).sort();
    const byWord = count(words, Math.max(...words) + 1);
    const key = byDocument.join(';');
    if (!known.has(key))
      known.set(
        key,
        priors.map((prior) => prior.weight * prior.of(byDocument)),
      );
    const priorTerms = known.get(key);
    const points = grid(options.wordConcentration, 0.5, 40, 80);
    const wordTerms = points.map(([c, weight]) => weight * wordEvidence(byWord, c, options));
    const weight = total(priorTerms) * total(wordTerms);
    if (!weight) continue;
    const average = (terms, value) => total(terms.map((term, i) => term * value(i))) / total(terms);
    const values = {
      ...statistics(byWord, words.length),
      concentration: average(priorTerms, (i) => priors[i].concentration),
      rootConcentration: average(priorTerms, (i) => priors[i].rootConcentration),
      wordConcentration: average(wordTerms, (i) => points[i][0]),
    };
    mass += weight;
    for (const name in values) sums[name] = (sums[name] ?? 0) + weight * values[name];
  }
  return Object.fromEntries(Object.entries(sums).map(([name, sum]) => [name, sum / mass]));
}
