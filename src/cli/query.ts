/** `stickbreak query`: the answers of a mixture that are given on request, as CSV. */
import { Argument, type Command, InvalidArgumentError } from 'commander';
import * as tables from '../analyses/mixture/posterior/tables.js';
import { conclude } from '../analyses/index.js';
import { differencesTable } from '../analyses/mixture/posterior/populations/tables.js';
import { MOST_GROUPS } from '../analyses/mixture/posterior/fitted.js';
import { Posterior } from '../analyses/mixture/posterior/posterior.js';
import type { DensityOptions } from '../analyses/mixture/posterior/types.js';
import { withIds } from '../data/ids.js';
import type { Dataset, OutputTable } from '../data/types.js';
import { InputError } from '../errors.js';
import { modelColumns } from '../families/columns.js';
import { range } from '../math/arrays.js';
import type { ResultOptions } from '../node/runs.js';
import { readRun } from '../node/stored.js';
import { runOfKind } from '../words.js';
import { list, numeric, repeatable } from './flags.js';
import { protectRun, writeTable } from './output.js';
import { warn } from './terminal.js';

interface QueryFlags extends Omit<DensityOptions, 'given'> {
  given?: string[];
  newGroup?: boolean;
  probabilities?: number[];
  rows?: [number, number][];
  share?: number;
  against?: string[];
  out?: string;
}

type Request = Omit<QueryFlags, 'given' | 'newGroup' | 'out'> & Pick<DensityOptions, 'given'>;

const CURVE_FLAGS = ['columns', 'groups', 'newGroup', 'level', 'draws'];
const GRID_FLAGS = [...CURVE_FLAGS, 'given', 'points', 'x'];

function twoColumns(columns: Request['columns'], meaning: string): [string, string] {
  if (columns?.length !== 2) throw new InputError(`Name two columns with --columns: ${meaning}.`);
  return [columns[0], columns[1]];
}

/** Ranges of rows counted from 1, as the library's rows counted from 0. */
function chosenRows({ rowOf }: Dataset, ranges: [number, number][]): number[] {
  return ranges.flatMap(([first, last]) => {
    if (last > rowOf.length) throw new InputError(`--rows must be from 1 to ${rowOf.length}, but has ${last}.`);
    if (first === last && rowOf[first - 1] < 0)
      throw new InputError(`Row ${first} was left out of the fit, so it has no cluster.`);
    return range(last - first + 1)
      .map((i) => first - 1 + i)
      .filter((row) => rowOf[row] >= 0);
  });
}

const QUESTIONS: Record<
  string,
  { flags: string[]; answer(posterior: Posterior, request: Request, settings: ResultOptions): OutputTable }
> = {
  density: { flags: GRID_FLAGS, answer: (posterior, request) => tables.densityTable(posterior.density(request)) },
  cdf: { flags: GRID_FLAGS, answer: (posterior, request) => tables.densityTable(posterior.cdf(request)) },
  quantiles: {
    flags: [...CURVE_FLAGS, 'given', 'probabilities'],
    answer: (posterior, { probabilities, ...rest }) => tables.quantilesTable(posterior.quantiles(probabilities, rest)),
  },
  pair: {
    flags: [...CURVE_FLAGS, 'points'],
    answer: (posterior, { columns, ...rest }) =>
      tables.pairTable(posterior.pairDensity(...twoColumns(columns, 'x, then y'), rest)),
  },
  regression: {
    flags: GRID_FLAGS,
    answer: (posterior, { columns, ...rest }) =>
      tables.regressionTable(posterior.regression(...twoColumns(columns, 'the response, then the predictor'), rest)),
  },
  similarity: {
    flags: ['rows', 'draws'],
    answer: (posterior, { rows, draws }) =>
      withIds(
        tables.similarityTable(posterior.similarity(rows && chosenRows(posterior.run.data, rows), { draws })),
        posterior.run.data.ids,
      ),
  },
  differences: {
    flags: ['groups', 'against', 'level'],
    answer(posterior, { groups, against, level }, { loss, populations }) {
      if (!groups) throw new InputError('Name the first set of groups with --groups.');
      return differencesTable(posterior.shareDifferences(groups as string[], against, { level, loss, populations }));
    },
  },
  'cluster-counts': {
    flags: ['share'],
    answer: (posterior, { share }) => tables.clusterCountsTable(posterior.clusterCounts(share)),
  },
};

const numbers = (text: string): number[] => list(text).map(numeric);

function rowRanges(text: string): [number, number][] {
  return list(text).map((item) => {
    const [, first, last = first] = /^(\d+)(?:-(\d+))?$/.exec(item) ?? [];
    if (Number(first) >= 1 && Number(last) >= Number(first)) return [Number(first), Number(last)];
    throw new InvalidArgumentError('It must hold rows counted from 1, as in 3,10-20.');
  });
}

/** Names and levels may hold "=" themselves. */
function readCondition(data: Dataset, text: string): [string, number | string] {
  const category = modelColumns(data).find(({ name, levels }) => levels && text.startsWith(`${name}=`))?.name;
  if (category !== undefined) return [category, text.slice(category.length + 1)];
  const at = text.lastIndexOf('=');
  if (at < 1) throw new InputError(`--given must be column=value, but it is ${JSON.stringify(text)}.`);
  return [text.slice(0, at), numeric(text.slice(at + 1))];
}

async function query(folder: string, question: string, { out, ...flags }: QueryFlags): Promise<void> {
  const { flags: allowed, answer } = QUESTIONS[question];
  const written = (flag: string): string => (flag === 'newGroup' ? '--new-group' : `--${flag}`);
  const stray = Object.keys(flags).find((flag) => !allowed.includes(flag));
  if (stray) throw new InputError(`${question} has no ${written(stray)}. It takes ${allowed.map(written).join(', ')}.`);

  const { run, manifest } = await readRun(folder);
  const posterior = conclude(run);
  if (!(posterior instanceof Posterior)) throw new InputError(`${folder} holds ${runOfKind(run.kind)}, not a mixture.`);
  if (!run.chains.some(({ draws }) => draws.length))
    throw new InputError(`The run in ${folder} has no draws yet. Resume it first.`);
  await protectRun(out, folder, manifest);

  const { data } = posterior.run;
  const { given, newGroup, ...rest } = flags;
  const request: Request = rest;
  if (given) request.given = Object.fromEntries(given.map((text) => readCondition(data, text)));
  if (newGroup) request.groups = [...(flags.groups ?? []), null];
  if (allowed.includes('newGroup') && !request.groups && data.groups.length > MOST_GROUPS)
    warn([`The answer covers the ${MOST_GROUPS} largest groups. Name others with --groups.`]);
  await writeTable(answer(posterior, request, manifest.settings), out);
}

export function addQueryCommand(program: Command): void {
  program
    .command('query')
    .summary('ask a saved mixture for more: quantiles, regressions, similarities, …')
    .description('Write one further answer of a saved mixture as CSV, with credible bands where they apply.')
    .argument('<dir>', "the run's folder")
    .addArgument(new Argument('<question>', 'what to give').choices(Object.keys(QUESTIONS)))
    .option('--columns <columns>', 'the columns; for pair, x and y; for regression, response and predictor', list)
    .option('--groups <groups>', 'only these groups', list)
    .option(
      '--against <groups>',
      "for differences: compare the populations' shares in --groups with these (default: the others)",
      list,
    )
    .option('--new-group', 'a group with no rows yet, whose label is an empty cell')
    .option('--given <column=value>', 'condition on another column (repeatable)', repeatable)
    .option('--x <values>', 'the grid', numbers)
    .option('--points <n>', 'the size of the grid', numeric)
    .option('--probabilities <values>', 'for quantiles (default: 0.25,0.5,0.75)', numbers)
    .option('--rows <rows>', 'for similarity: rows counted from 1, as in 3,10-20 (default: all)', rowRanges)
    .option('--share <share>', 'for cluster-counts: count only clusters above this share of the rows', numeric)
    .option('--level <p>', 'the probability inside credible bands (default: 0.95)', numeric)
    .option('--draws <n>', 'the most stored draws to use', numeric)
    .option('-o, --out <file>', 'the CSV file to write (default: standard output)')
    .addHelpText(
      'after',
      `
Examples:
  stickbreak query run quantiles --probabilities 0.1,0.9 --new-group
  stickbreak query run regression --columns mass,length --given depth=17
  stickbreak query run differences --groups treated1,treated2 --against control1,control2
  stickbreak query run similarity --rows 1-50 --out similarity.csv`,
    )
    .action(query);
}
