/**
 * The direct-assignment sampler of Teh et al. (2006) for the HDP of Colombi et al.'s experiments. It shares no code with
 * the library, and can imitate three steps in which the sampler behind their tables departs from it.
 */
import { mean, range, sum } from './experiment.js';
import type { Random } from './random.js';

export interface Departures {
  /** The density of a row in a new cluster has the constant e^−π instead of 1/√(2π). */
  constant?: boolean;
  /** The update of the groups' concentration never subtracts its Bernoulli variables. */
  concentration?: boolean;
  /** A cluster that two groups share is counted with one table too few. */
  tables?: boolean;
}

/** Γ(2.5) / Γ(2), from the base measure's shape of 2. */
const GAMMA_RATIO = 0.75 * Math.sqrt(Math.PI);

/** The first half of `y` is one group. Gives the share of sweeps, after warm-up, in which each two rows share a cluster. */
export function directAssignment(
  random: Random,
  y: number[],
  { warmup, draws, thin }: { warmup: number; draws: number; thin: number },
  departures: Departures,
): Float64Array[] {
  const [centre, kappa] = [mean(y), (Math.max(...y) - Math.min(...y)) ** -2];
  const size = y.length / 2;
  const groupOf = (row: number): number => (row < size ? 0 : 1);
  const scaleGiven = (values: number[], average = mean(values)): number =>
    1 +
    (sum(values.map((value) => (value - average) ** 2)) +
      (kappa * values.length * (average - centre) ** 2) / (kappa + values.length)) /
      2;
  const drawAtom = (values: number[]): { mean: number; sd: number } => {
    const sd = Math.sqrt(scaleGiven(values) / random.gamma(2 + values.length / 2));
    const precision = kappa + values.length;
    return { mean: (kappa * centre + sum(values)) / precision + (sd * random.normal()) / Math.sqrt(precision), sd };
  };
  // Densities are all multiplied by √(2π).
  const constant = departures.constant ? Math.exp(-Math.PI) * Math.sqrt(2 * Math.PI) : 1;
  const alone = y.map(
    (value) => (constant * GAMMA_RATIO * Math.sqrt(kappa / (kappa + 1))) / scaleGiven([value]) ** 2.5,
  );

  let labels = y.map(() => random.index(range(8).map(() => 1)));
  let root = range(8).map(() => 1 / 9);
  let [groupMass, rootMass] = [1, 1];
  const similarity = y.map(() => new Float64Array(y.length));
  for (let sweep = 1 - warmup; sweep <= draws * thin; sweep++) {
    const occupied = [...new Set(labels)];
    labels = labels.map((label) => occupied.indexOf(label));
    const counts = occupied.map(() => [0, 0]);
    labels.forEach((label, row) => counts[label][groupOf(row)]++);
    const tables = counts.map((own, h) => {
      const prior = groupMass * root[occupied[h]];
      const opened = sum(
        own.map(
          (count) => range(count).filter((seated) => !seated || random.uniform() < prior / (prior + seated)).length,
        ),
      );
      return opened - Number(!!departures.tables && own.every(Boolean));
    });

    // Both concentrations are drawn with auxiliary variables (their appendix), under Gamma(1, 0.1) and Gamma(1, 1).
    const drawMass = (mass: number, rate: number, parts: number, sizes: number[], subtract: boolean): number => {
      const ones = subtract ? sizes.filter((n) => random.uniform() < n / (n + mass)).length : 0;
      return random.gamma(1 + parts - ones) / (rate - sum(sizes.map((n) => Math.log(random.beta(mass + 1, n)))));
    };
    rootMass = drawMass(rootMass, 0.1, tables.length, [sum(tables)], true);
    groupMass = drawMass(groupMass, 1, sum(tables), [size, size], !departures.concentration);
    const masses = [...tables, rootMass].map((shape) => random.gamma(shape));
    root = masses.map((mass) => mass / sum(masses));
    let unseen = root.pop()!;

    const atoms = counts.map((_, h) => drawAtom(y.filter((_, row) => labels[row] === h)));
    for (const [row, value] of y.entries()) {
      const group = groupOf(row);
      counts[labels[row]][group]--;
      // A cluster that empties returns to the unseen mass.
      if (!sum(counts[labels[row]])) [unseen, root[labels[row]]] = [unseen + root[labels[row]], 0];
      const weights = atoms.map(
        ({ mean, sd }, h) =>
          ((counts[h][group] + groupMass * root[h]) * Math.exp(-(((value - mean) / sd) ** 2) / 2)) / sd,
      );
      labels[row] = random.index([...weights, groupMass * unseen * alone[row]]);
      if (labels[row] === atoms.length) {
        const share = random.beta(1, rootMass);
        root.push(unseen * share);
        unseen *= 1 - share;
        atoms.push(drawAtom([value]));
        counts.push([0, 0]);
      }
      counts[labels[row]][group]++;
    }
    if (sweep <= 0 || sweep % thin) continue;
    labels.forEach((label, i) => labels.forEach((other, j) => (similarity[i][j] += label === other ? 1 / draws : 0)));
  }
  return similarity;
}
