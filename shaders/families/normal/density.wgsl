// The log density of the normal columns. A cell and a mean are each the sum of two f32 values, two to a vector.
#include "families/cells"

fn addDensity${id}(record: u32, logs: ptr<function, PerRow>) {
#if ${diagonal}
  #for i in 0..${columns}
  {
    // The mean, the reciprocal of the scale, and its logarithm if cells may be missing.
    let column = parameter(record + $i);
    #for r in 0..${blockRows}
    {
      let cell = half(cells${id}[$r][$i / 2], $i);
      let term = -square(difference(cell, column.xy) * column.z);
#if ${gaps}
      (*logs)[$r] += select(term + column.w, 0.0, cell.x >= ${missing});
#else
      (*logs)[$r] += term;
#endif
    }
    #endfor
  }
  #endfor
#else
  var offsets: array<array<vec4f, ${quads}>, BLOCK>;
  #for v in 0..${pairs}
  let means$v = parameter(record + $v);
  #for r in 0..${blockRows}
  offsets[$r][$v / 2][$v % 2 * 2] = difference(cells${id}[$r][$v].xy, means$v.xy);
  offsets[$r][$v / 2][$v % 2 * 2 + 1] = difference(cells${id}[$r][$v].zw, means$v.zw);
  #endfor
  #endfor
  var at = record + ${pairs}u;
#if ${unrolled}
  // The whitening matrix is a packed triangle.
  var whiten: array<vec4f, ${whitenVectors}>;
  #for v in 0..${whitenVectors}
  whiten[$v] = parameter(at + $v);
  #endfor
  #for r in 0..${blockRows}
  #for i in 0..${columns}
  {
    const start = $i * ($i + 1) / 2;
    var z = whiten[start / 4][start % 4] * offsets[$r][0][0];
    #for j in 1..$i+1
    z += whiten[(start + $j) / 4][(start + $j) % 4] * offsets[$r][$j / 4][$j % 4];
    #endfor
    (*logs)[$r] -= square(z);
  }
  #endfor
  #endfor
#else
  // The whitening matrix is a triangle of 4 × 4 blocks.
  for (var i = 0u; i < ${quads}u; i++) {
    var z = array<vec4f, BLOCK>();
    #for j in 0..${quads}
    if ($j <= i) {
      let whiten = mat4x4f(parameter(at), parameter(at + 1u), parameter(at + 2u), parameter(at + 3u));
      at += 4u;
      #for r in 0..${blockRows}
      z[$r] += whiten * offsets[$r][$j];
      #endfor
    }
    #endfor
    #for r in 0..${blockRows}
    (*logs)[$r] -= square(z[$r].x) + square(z[$r].y) + square(z[$r].z) + square(z[$r].w);
    #endfor
  }
#endif
#endif
}
