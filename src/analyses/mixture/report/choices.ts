/** Checks the options of a report that only a mixture has, before any file is replaced. */
import { indexOfName } from '../../../data/columns.js';
import { readKnown } from '../../../data/ids.js';
import { InputError } from '../../../errors.js';
import { modelColumns } from '../../../families/columns.js';
import type { FindingsOptions } from '../../../plots/types.js';
import type { AnalysisResult } from '../../../results/analysis-result.js';
import { runOfKind } from '../../../words.js';
import { Posterior } from '../posterior/posterior.js';

export function checkChoices(result: AnalysisResult, { axes, known }: FindingsOptions): void {
  if (axes === undefined && known === undefined) return;
  if (!(result instanceof Posterior))
    throw new InputError(
      `Only a mixture has ${axes ? 'axes' : 'known labels'} to choose, and this is ${runOfKind(result.run.kind)}.`,
    );
  const { data } = result.run;
  readKnown({ known }, data.rowOf.length);
  if (axes === undefined) return;
  if (!Array.isArray(axes) || axes.length !== 2 || axes[0] === axes[1])
    throw new InputError('The axes must be two different numeric columns, as in --axes length,mass.');
  const numeric = modelColumns(data).flatMap(({ name, levels }) => (levels ? [] : [name]));
  for (const name of axes) indexOfName(numeric, name, 'fitted numeric column');
}
