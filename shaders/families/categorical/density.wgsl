// The log probability of the categorical columns. A cell is an index into the record, whose entry 0 is for missing cells.
#include "families/cells"

fn addDensity${id}(record: u32, logs: ptr<function, PerRow>) {
  #for i in 0..${columns}
  #for r in 0..${blockRows}
  (*logs)[$r] += scalarParameter(record, u32(cells${id}[$r][$i / 4][$i % 4]));
  #endfor
  #endfor
}
