// The log density of Student columns.
#include "families/student/distance"

fn addDensity${id}(record: u32, logs: ptr<function, PerRow>) {
  let found = distances${id}(record);
  #for r in 0..${blockRows}
  (*logs)[$r] -= LOG2_E * found.power[$r] * log1p(found.x[$r]);
#if ${gapped}
  (*logs)[$r] += found.logScale[$r] + LOG2_E * scalarParameter(record + ${record.gapConstants}u, found.missing[$r]);
#endif
  #endfor
}
