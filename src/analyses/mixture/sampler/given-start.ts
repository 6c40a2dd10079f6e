/** The start at another run's clusters. Each row joins one of them, and warm-up goes on from there as from any start. */
import type { Dataset } from '../../../data/types.js';
import { InputError } from '../../../errors.js';
import { modelColumns } from '../../../families/columns.js';
import { createKernel } from '../../../families/kernel.js';
import { layoutOf } from '../../../families/layout.js';
import type { Kernel } from '../../../families/types.js';
import { quote } from '../../../files/text.js';
import { range, sum } from '../../../math/arrays.js';
import { drawKey } from '../../../math/counter.js';
import type { Rng } from '../../../math/rng.js';
import { logSumExp } from '../../../math/special.js';
import { runOfKind } from '../../../words.js';
import type { Allocator } from '../backends/types.js';
import type { MixtureSpec, StartingClusters } from '../spec.js';
import type { MixtureRun } from '../types.js';
import { NO_ATOMS, partitionOf } from './gibbs.js';
import type { BlockedState, Model } from './state.js';

/** Stands for the logarithm of 0, which JSON cannot hold. */
const LEAST_LOG = -1e30;

/** What two data sets must share for an atom to mean the same in both, as a phrase for each column. */
function describeColumns(data: Dataset): string[] {
  return layoutOf(data.rows).parts.flatMap(({ part, family }) =>
    part.names.map((name) => {
      const transform = data.scales?.find(({ column }) => column === name)?.transform;
      return `${quote(name)} as ${family.kernel}${transform ? ` (${Object.values(transform).join(' ')})` : ''}`;
    }),
  );
}

/** Entries of an atom from `at` on, one for each of a column's categories or for each group. */
interface Stretch {
  at: number;
  column: string;
  labels: string[];
}

/** Where an atom holds the log probabilities of each column's categories. */
function categoriesOf(data: Dataset): Stretch[] {
  const starts = layoutOf(data.rows).parts.map(({ place }) => place.record);
  return modelColumns(data).flatMap(({ name, part, levels }) =>
    levels ? { at: (starts[part] += levels.length) - levels.length, column: name, labels: levels } : [],
  );
}

function nameEntries(data: Dataset, { recordSize, effects }: Kernel): (string | null)[] {
  const shifts = effects?.columns.map(({ name, shifts }) => ({ at: shifts, column: name, labels: data.groups })) ?? [];
  const names = new Array<string | null>(recordSize).fill(null);
  for (const { at, column, labels } of [...categoriesOf(data), ...shifts])
    labels.forEach((label, i) => (names[at + i] = JSON.stringify([column, label])));
  return names;
}

const unnamed = (entries: (string | null)[]): number[] => range(entries.length).filter((i) => entries[i] === null);

/** Rewrites the other run's atoms for this one's categories and groups. A new category is alike in all, and a new group unshifted. */
function translator({ entries }: StartingClusters, data: Dataset, kernel: Kernel): (atom: number[]) => number[] {
  const [places, others] = [new Map(entries.map((name, at) => [name, at])), unnamed(entries).values()];
  const sources = nameEntries(data, kernel).map((name) => (name === null ? others.next().value : places.get(name)));
  const categories = categoriesOf(data);
  return (given) => {
    const atom = sources.map((source) => (source === undefined ? 0 : given[source]));
    for (const { at, labels } of categories) {
      const logs = labels.map((_, i) => (sources[at + i] === undefined ? -Math.log(labels.length) : atom[at + i]));
      const total = logSumExp(logs);
      logs.forEach((log, i) => (atom[at + i] = log - total));
    }
    return atom;
  };
}

function refuseCoefficients(kernel: Kernel): void {
  if (kernel.startCoefficients().length)
    throw new InputError(
      "A run cannot start from another's clusters where either has covariates, whose coefficients belong to its own groups.",
    );
}

/** The last stored draw of each chain of a fit, for the option `start.from` of another. */
export function startingClusters({ run }: { run: MixtureRun }): StartingClusters {
  if (run.kind !== 'mixture')
    throw new InputError(`The run to start from is ${runOfKind(run.kind)}, and has no clusters.`);
  const kernel = createKernel(run.spec.kernel, run.data);
  refuseCoefficients(kernel);
  const chains = run.chains.map(({ draws }) => {
    if (!draws.length) throw new InputError('The run to start from has no draws yet. Resume it first.');
    const { slots, counts, atoms } = draws.at(-1)!;
    const sizes = range(slots).fill(0);
    counts.forEach((count, cell) => (sizes[cell % slots] += count));
    const size = atoms.length / slots;
    return sizes.flatMap((rows, slot) => {
      const atom = Array.from(atoms.subarray(slot * size, (slot + 1) * size), (value) => Math.max(LEAST_LOG, value));
      return rows ? [{ rows, atom }] : [];
    });
  });
  return {
    columns: describeColumns(run.data),
    entries: nameEntries(run.data, kernel),
    effects: !!kernel.effects,
    chains,
  };
}

function checkGivenStart({ start, sampler }: MixtureSpec, data: Dataset, { kernel, prior }: Model): void {
  const { columns, entries, effects, chains } = start.from!;
  if (sampler === 'marginal' || start.clusters !== undefined)
    throw new InputError("A start from another run's clusters needs the blocked sampler, and no start.clusters.");
  refuseCoefficients(kernel);
  // Without effects, each group's copy of a cluster may be a cluster, and sweeps seldom join those.
  if (effects !== !!kernel.effects)
    throw new InputError(
      `The run to start from has ${effects ? '' : 'no '}group effects, so ${effects ? 'add' : 'leave out'} --effects.`,
    );
  const own = describeColumns(data);
  const odd = range(Math.max(own.length, columns.length)).find((i) => own[i] !== columns[i]);
  if (odd !== undefined)
    throw new InputError(
      `The run to start from must have the same columns in the same order, but it has ${columns[odd] ?? 'nothing'} where this one has ${own[odd] ?? 'nothing'}.`,
    );
  const isAlike = unnamed(entries).length === unnamed(nameEntries(data, kernel)).length;
  if (!isAlike || chains.flat().some(({ atom }) => atom.length !== entries.length))
    throw new InputError(
      "The run to start from has other parameters for each cluster. Give this one the same kernel options, such as the covariance's form.",
    );
  const most = Math.max(...chains.map(({ length }) => length));
  if (most > prior.capacity)
    throw new InputError(
      `The run to start from has ${most} clusters, but the prior allows ${prior.capacity}. Raise prior.truncation.`,
    );
}

/** The spec's `start`, with the other run's clusters as this one's categories and groups have them. */
export function resolveGivenStart(spec: MixtureSpec, data: Dataset, model: Model): MixtureSpec['start'] {
  checkGivenStart(spec, data, model);
  const from = spec.start.from!;
  const translate = translator(from, data, model.kernel);
  const chains = from.chains.map((clusters) => clusters.map(({ rows, atom }) => ({ rows, atom: translate(atom) })));
  return { ...spec.start, from: { ...from, entries: nameEntries(data, model.kernel), chains } };
}

/** `chain` counts from 1, and takes the other run's chains in turn. */
export async function startGiven(
  model: Model,
  { chains }: StartingClusters,
  chain: number,
  rng: Rng,
  allocator: Allocator,
): Promise<BlockedState> {
  const clusters = chains[(chain - 1) % chains.length];
  const [slots, total] = [clusters.length, sum(clusters.map(({ rows }) => rows))];
  const logWeights = new Float64Array(model.groups * slots).map((_, cell) =>
    Math.log(clusters[cell % slots].rows / total),
  );
  const atoms = Float64Array.from(clusters.flatMap(({ atom }) => atom));
  const coefficients = model.kernel.startCoefficients();
  const request = { lane: 0, key: drawKey(rng), slots, logWeights, atoms, coefficients, typicalLogDensity: -Infinity };
  const partition = partitionOf(model, request, (await allocator.allocate([request]))[0]);
  return {
    ...partition,
    prior: model.prior.start(rng, partition.counts),
    coefficients,
    spareAtoms: NO_ATOMS,
    tightSweeps: 0,
  };
}
