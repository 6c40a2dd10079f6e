// The log density of normal columns with holes.
#include "families/censored/hole"

fn addDensity${id}(record: u32, logs: ptr<function, PerRow>) {
#if ${holes}
  subtractSquares${id}(record, logs);
  #for r in 0..${blockRows}
  {
    // The hole's column or −1, its side, and its constant.
    let about = cells${id}[$r][${holeVector}];
    let hole = soleHole${id}(holes${id}[$r], about.y);
    let gain = hole.logTail + about.z - plainLog(hole.root) + 0.5 * square(hole.shift);
    (*logs)[$r] += select(0.0, LOG2_E * gain, about.x >= 0.0);
  }
  #endfor
#else
  #for i in 0..${columns}
  {
    let column = parameter(record + $i);
    let rounding = parameter(record + ${ownRecord}u + $i).x;
    #for r in 0..${blockRows}
    {
      let cell = half(cells${id}[$r][$i / 2], $i);
      var term = column.w - square(difference(cell, column.xy) * column.z);
      if (isCensored${id}(cell)) { term = rounding + LOG2_E * censoredCell${id}(cell, column).logTail; }
      (*logs)[$r] += select(term, 0.0, cell.x >= ${missing});
    }
    #endfor
  }
  #endfor
#endif
}
