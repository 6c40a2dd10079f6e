/**
 * The exact law of a partition under nested groups, by listing every seating of the nested Chinese restaurants: a
 * unit seats its children's tables, and the root seats the outermost tables. It uses no table counts, and nothing of src/.
 */
import { type Exact, type FixedPrior, groupSeating, rising, setPartitions, stickPartition } from './enumerate.js';

/** The probability of each set of tables. A table is the bit mask of its rows, and a key lists tables in rising order. */
type Law = Map<string, number>;

const tablesIn = (key: string) => (key ? key.split(',').map(Number) : []);
const keyOf = (tables: number[]) => tables.sort((a, b) => a - b).join();
const SEATINGS = [0, 1, 2, 3, 4, 5, 6, 7].map(setPartitions);

/** Seats the tables of independent children, given the chance of a seating with tables of these sizes. */
function seat(children: Law[], chance: (sizes: number[]) => number): Law {
  let guests: [number[], number][] = [[[], 1]];
  for (const child of children)
    guests = guests.flatMap(([tables, p]) => [...child].map(([key, q]) => [[...tables, ...tablesIn(key)], p * q]));
  const law: Law = new Map();
  for (const [masks, p] of guests)
    for (const labels of SEATINGS[masks.length]) {
      const [tables, sizes]: number[][] = [[], []];
      labels.forEach((label, guest) => {
        tables[label] |= masks[guest];
        sizes[label] = (sizes[label] ?? 0) + 1;
      });
      const key = keyOf(tables);
      law.set(key, (law.get(key) ?? 0) + p * chance(sizes));
    }
  return law;
}

/** `columns` has each row's group, then its unit at each upper level. `concentrations` are in the same order. */
export function nestedLaw(prior: FixedPrior, columns: unknown[][], concentrations: number[] = []): Law {
  let units = columns[0].map((_, row) => ({ row, law: new Map([[String(1 << row), 1]]) }));
  columns.forEach((column, level) => {
    const { discount, weight } = groupSeating({
      ...prior,
      concentration: concentrations[level] ?? prior.concentration,
    });
    const chance = (sizes: number[]) =>
      sizes.reduce(
        (p, size) => p * rising(1 - discount, size - 1),
        weight(
          sizes.reduce((a, b) => a + b),
          sizes.length,
        ),
      );
    units = [...new Set(column)].map((label) => {
      const children = units.filter(({ row }) => column[row] === label).map(({ law }) => law);
      return { row: column.indexOf(label), law: seat(children, chance) };
    });
  });
  const root = stickPartition(prior.rootConcentration!, prior.rootDiscount ?? 0, prior.truncation!);
  return seat(
    units.map(({ law }) => law),
    root,
  );
}

export const keyOfLabels = (labels: number[]) =>
  keyOf([...new Set(labels)].map((k) => labels.reduce((mask, label, row) => mask | (Number(label === k) << row), 0)));

/** The posterior, or without `logEvidence` the prior. */
export function enumerateNested(
  prior: FixedPrior,
  columns: unknown[][],
  logEvidence?: (rows: number[]) => number,
): Exact {
  const rows = [...columns[0].keys()];
  const law = [...nestedLaw(prior, columns)];
  const priorMass = law.reduce((total, [, p]) => total + p, 0);
  if (!(Math.abs(priorMass - 1) < 1e-9)) throw new Error(`The prior's probabilities sum to ${priorMass}.`);
  const partitions = law.map(([key, p]) => {
    const clusters = tablesIn(key).map((mask) => rows.filter((row) => mask & (1 << row)));
    return { clusters, weight: clusters.reduce((w, cluster) => w * Math.exp(logEvidence?.(cluster) ?? 0), p) };
  });
  const mass = partitions.reduce((total, { weight }) => total + weight, 0);
  const exact: Exact = { clusterCount: {}, similarity: rows.map(() => rows.map(() => 0)) };
  for (const { clusters, weight } of partitions) {
    exact.clusterCount[clusters.length] = (exact.clusterCount[clusters.length] ?? 0) + weight / mass;
    for (const cluster of clusters)
      for (const i of cluster) for (const j of cluster) exact.similarity[i][j] += weight / mass;
  }
  return exact;
}
