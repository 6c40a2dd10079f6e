// The log probability of negative binomial columns. A missing count is −1.
#include "families/cells"
#include "families/negative-binomial/kernel"

fn addDensity${id}(record: u32, logs: ptr<function, PerRow>) {
  #for r in 0..${blockRows}
  (*logs)[$r] += cells${id}[$r][(${columns} + 1) / 4][(${columns} + 1) % 4];
  #endfor
  #for i in 0..${columns}
  let atom$i = parameter(record + $i);
  #for r in 0..${blockRows}
  {
    let y = cells${id}[$r][$i / 4][$i % 4];
    let exposure = cells${id}[$r][${columns} / 4][${columns} % 4];
    (*logs)[$r] += select(0.0, LOG2_E * countKernel${id}(max(y, 0.0), exposure, atom$i).x, y >= 0.0);
  }
  #endfor
  #endfor
}
