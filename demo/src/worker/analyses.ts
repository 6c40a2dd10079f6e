/** Reads a job's files and starts its analysis, as the command of the same name does. */
import {
  type ColumnChoices,
  type Controls,
  fit,
  type MixtureOptions,
  readMixtureInput,
  type RunResult,
} from 'stickbreak';
import type { DataChoice, Job, Kind, Roles } from '../types.js';

/** The warnings about the files, and the call that samples. */
type Reader = (job: Job) => Promise<[string[], (controls: Controls<RunResult>) => Promise<RunResult>]>;

export const fileOptionsOf = ({ files, fileOptions }: DataChoice): DataChoice['fileOptions'] => ({
  ...fileOptions,
  name: files[0].name,
});

export function columnsOf({
  y,
  normal,
  counts,
  categorical,
  covariates,
  group,
  exposure,
  frequency,
  unit,
}: Roles): ColumnChoices {
  return {
    y,
    normal,
    counts,
    categorical,
    covariates,
    group: group?.[0],
    exposure: exposure?.[0],
    frequency: frequency?.[0],
    unit: unit?.[0],
  };
}

export const READERS: Partial<Record<Kind, Reader>> = {
  async mixture(job) {
    const spec = job.spec as MixtureOptions;
    const { input, kernel, warnings } = await readMixtureInput(job.files[0], columnsOf(job.roles), {
      ...fileOptionsOf(job),
      kernel: spec.kernel,
    });
    return [warnings, (controls) => fit(input, { ...spec, kernel, ...controls })];
  },
};
