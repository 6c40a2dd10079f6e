/** Reads a job's files and starts its analysis, as the command of the same name does. */
import {
  type ColumnChoices,
  type Controls,
  fit,
  type CorpusFile,
  type MixtureOptions,
  readCorpus,
  readDocuments,
  topics,
  readMixtureInput,
  readSegmentInput,
  type RunResult,
  segment,
  type Sources,
} from 'stickbreak';
import { corpusFiles } from '../corpus.js';
import { type DataChoice, type Job, type Kind, type Roles, SCALE_ROLES, type Spec } from '../types.js';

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
  async topics(job) {
    const { corpus, warnings } = await readTexts(job);
    return [warnings, (controls) => topics(corpus, { ...job.spec, ...controls })];
  },
};
