// Where a block's rows lie under a Student component. src/families/student/layout.ts gives the formula.
#include "families/normal/squares"

struct Distances${id} {
  x: PerRow,
  // ½ (ν + the row's observed cells).
  power: PerRow,
  missing: array<u32, BLOCK>,
  // With gaps, the log scales of the observed cells.
  logScale: PerRow,
}

fn distances${id}(record: u32) -> Distances${id} {
  // What turns squares into x, ½ ν, and the rounding term of a complete row.
  let tail = field${id}(record, ${record.tail}u);
  var found: Distances${id};
  var squares: PerRow;
#if ${gapped}
  #for i in 0..${columns}
  {
    let column = field${id}(record, $i);
    let rounding = scalarParameter(record + ${record.rounding}u, $i);
    #for r in 0..${blockRows}
    {
      let cell = half(cells${id}[$r][$i / 2], $i);
      let missing = cell.x >= ${missing};
      squares[$r] -= select(square(difference(cell, column.xy) * column.z) + rounding, 0.0, missing);
      found.logScale[$r] += select(column.w, 0.0, missing);
      found.missing[$r] += u32(missing);
    }
    #endfor
  }
  #endfor
#else
  subtractSquares${id}(record, &squares);
#endif
  #for r in 0..${blockRows}
  found.x[$r] = (tail.z - squares[$r]) * tail.x;
  found.power[$r] = tail.y + 0.5 * f32(${responses}u - found.missing[$r]);
  #endfor
  return found;
}
