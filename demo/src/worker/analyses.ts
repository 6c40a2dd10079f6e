/** Reads a job's files and starts its analysis, as the command of the same name does. */
import {
  type ColumnChoices,
  type Controls,
  fit,
  type CorpusFile,
  InputError,
  type MixtureOptions,
  readCorpus,
  readDocuments,
  topics,
  readMixtureInput,
  readRegressInput,
  readSegmentInput,
  readTable,
  regress,
  type RunResult,
  segment,
  type Sources,
  species,
} from 'stickbreak';
import { corpusFiles } from '../corpus.js';
import {
  type DataChoice,
  type Job,
  type Kind,
  type Roles,
  SCALE_ROLES,
  type Spec,
  withAllCovariates,
} from '../types.js';

/** The warnings about the files, and the call that samples. */
type Reader = (job: Job) => Promise<[string[], (controls: Controls<RunResult>) => Promise<RunResult>]>;

export const fileOptionsOf = ({ files, fileOptions }: DataChoice): DataChoice['fileOptions'] => ({
  ...fileOptions,
  name: files[0].name,
});

const named = (file: File): { name: string; source: File } => ({ name: file.name, source: file });

/** Several files are one table. */
export const tableOf = ({ files }: DataChoice): Sources => (files.length > 1 ? files.map(named) : files[0]);

function columnsOf({
  y,
  normal,
  student,
  counts,
  overdispersed,
  categorical,
  covariates,
  group,
  exposure,
  frequency,
  weights,
  unit,
  within,
  id,
  known,
}: Roles): ColumnChoices {
  return {
    y,
    normal,
    student,
    counts,
    overdispersed,
    categorical,
    covariates,
    group: group?.[0],
    exposure: exposure?.[0],
    frequency: frequency?.[0],
    weights: weights?.[0],
    unit: unit?.[0],
    within,
    id: id?.[0],
    known: known?.[0],
  };
}

/** As on the command line, the roles override the spec. */
const withScales = ({ spec, roles }: Job): Spec => ({
  ...spec,
  ...Object.fromEntries(Object.entries(roles).filter(([role]) => SCALE_ROLES.includes(role))),
});

function readTexts({ files, fileOptions, roles }: DataChoice): Promise<CorpusFile> {
  const corpus = corpusFiles(files);
  if (corpus.layout === 'documents') return readDocuments(corpus.files.map(named), fileOptions);
  const vocabulary = corpus.layout === 'lda-c' ? named(corpus.vocabulary) : undefined;
  return readCorpus(corpus.file, {
    ...fileOptions,
    name: corpus.file.name,
    column: roles.column?.[0],
    id: roles.id?.[0],
    vocabulary,
  });
}

export const READERS: Partial<Record<Kind, Reader>> = {
  async mixture(job) {
    const spec = withScales(job) as MixtureOptions;
    const { input, kernel, warnings } = await readMixtureInput(tableOf(job), columnsOf(job.roles), {
      ...fileOptionsOf(job),
      kernel: spec.kernel,
    });
    return [warnings, (controls) => fit(input, { ...spec, kernel, ...controls })];
  },
  async segment(job) {
    const spec = withScales(job) as Pick<MixtureOptions, 'kernel'>;
    const columns = { ...columnsOf(job.roles), sequence: job.roles.sequence?.[0], time: job.roles.time?.[0] };
    const { input, kernel, warnings } = await readSegmentInput(tableOf(job), columns, {
      ...fileOptionsOf(job),
      kernel: spec.kernel,
    });
    return [warnings, (controls) => segment(input, { ...spec, kernel, ...controls })];
  },
  async regress(job) {
    const { y, covariates, categorical, event, upper, group } = withAllCovariates(job.roles);
    const columns = { y: y[0], covariates, categorical, event: event?.[0], upper: upper?.[0], group: group?.[0] };
    const { input, warnings } = await readRegressInput(tableOf(job), columns, fileOptionsOf(job));
    return [warnings, (controls) => regress(input, { ...job.spec, ...(categorical && { categorical }), ...controls })];
  },
  async species(job) {
    if (job.files.length > 1) throw new InputError('Species are estimated from one file. Choose just one.');
    const names = [...job.roles.y, ...(job.roles.frequency ?? [])];
    const columns = names.map((name) => ({ name, type: 'number' as const }));
    const table = await readTable(job.files[0], { ...fileOptionsOf(job), columns });
    const [y, frequency] = table.columns.map(({ values }) => values);
    return [
      table.warnings,
      (controls) => species({ y, frequency, locate: table.locate }, { ...job.spec, ...controls }),
    ];
  },
  async topics(job) {
    const { corpus, warnings } = await readTexts(job);
    return [warnings, (controls) => topics(corpus, { ...job.spec, ...controls })];
  },
};
