/** Every family. Their order is that of the parts in a stored record, so released ones must keep theirs. */
import type { Part } from '../data/types.js';
import { categorical } from './categorical/index.js';
import { censored } from './censored/index.js';
import type { CensoredFamily, ColumnFamily, Family, RegressionFamily, UnitFamily } from './family.js';
import { negativeBinomial } from './negative-binomial/index.js';
import { normal } from './normal/index.js';
import { poisson } from './poisson/index.js';
import { censoredRegression, normalRegression, studentRegression } from './regression/index.js';
import { intervalRegression } from './regression/interval.js';
import { repeatedMeasures } from './repeated-measures/index.js';
import { similarity } from './similarity/index.js';
import { student } from './student/index.js';
import { zeros } from './zeros/index.js';

export const FAMILIES = {
  normal,
  censored,
  student,
  poisson,
  'negative-binomial': negativeBinomial,
  categorical,
  zeros,
  'repeated-measures': repeatedMeasures,
  'normal-regression': normalRegression,
  'censored-regression': censoredRegression,
  'student-regression': studentRegression,
  'interval-regression': intervalRegression,
  similarity,
} satisfies Record<string, Family>;

export const familyOf = ({ family }: Pick<Part, 'family'>): Family => FAMILIES[family as keyof typeof FAMILIES];

const all: Family[] = Object.values(FAMILIES);
export const COLUMN_FAMILIES = all.filter((family): family is ColumnFamily => 'read' in family);
export const UNIT_FAMILIES = all.filter((family): family is UnitFamily => 'readUnits' in family);
export const REGRESSION_FAMILIES = all.filter((family): family is RegressionFamily => 'plain' in family);
export const CENSORED_FAMILIES = all.filter((family): family is CensoredFamily => 'takesGaps' in family);
