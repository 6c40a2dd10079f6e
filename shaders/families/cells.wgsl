// Holds a block's rows as they are stored. Every index is a constant, so they stay in registers.
var<private> cells${id}: array<array<vec4f, ${ownVectors}>, BLOCK>;

fn loadRows${id}(context: Pass, first: u32) {
  #for r in 0..${blockRows}
#if ${pairedRows}
  cells${id}[$r][0] = select(data[first / 2u + $r / 2], data[first / 2u + $r / 2].zwzw, $r % 2 == 1);
#else
  #for v in 0..${ownVectors}
  cells${id}[$r][$v] = rowVector(first + $r, ${row} + $v);
  #endfor
#endif
  #endfor
}
