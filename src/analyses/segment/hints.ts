/** A series' hints, and what they mean for a truncation that binds. */
import { hintsFor, MODEL_BINDS } from '../../hints/index.js';
import { spreadDraws } from '../../results/draws.js';
import { DEFAULT_TRUNCATION } from './spec.js';
import type { SegmentRun } from './types.js';

export const allStatesUsed = (truncation: number): string =>
  `Some draws use all ${truncation} states that the option truncation allows. Raise it.`;

/** The run's other warnings, and then its hints. */
export function withHints(run: SegmentRun, warnings: string[]): string[] {
  const { spec, data } = run;
  const draw = spreadDraws(run).at(-1);
  if (!draw) return warnings;
  const hints = hintsFor({ data, options: spec, series: spec, labelsOf: (steps) => steps.map((i) => draw.labels[i]) });
  // A truncation below the default may bind through no fault of the model.
  const isModelWrong = hints.length > 0 && spec.truncation >= DEFAULT_TRUNCATION;
  return [
    ...warnings.map((own) => (isModelWrong && own === allStatesUsed(spec.truncation) ? MODEL_BINDS : own)),
    ...hints,
  ];
}
