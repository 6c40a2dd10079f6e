// The log densities of a block of whole rows. A component's parameters are loaded once for the whole block.
#include "families/common"

const BLOCK = ${blockRows}u;
alias PerRow = array<f32, BLOCK>;

${densities}

fn loadBlock(context: Pass, first: u32) {
  #for p in 0..${parts}
  loadRows_$p(context, first);
  #endfor
}

// `constant` is the part of the log density that the host has worked out, with any log weight.
fn logDensities(records: u32, slot: u32, constant: f32) -> PerRow {
  var logs: PerRow;
  #for r in 0..${blockRows}
  logs[$r] = constant;
  #endfor
  const starts = array(${recordStarts});
  #for p in 0..${parts}
  addDensity_$p(records + slot * ${recordVectors}u + starts[$p], &logs);
  #endfor
  return logs;
}
