// Stores a block's first log terms for the search, which computes only the later ones again.

#if ${serial}
// llvmpipe compiles large private arrays slowly.
var<workgroup> kept: array<vec4f, THREADS * ${keptTerms} * ${blockQuads}>;

fn keptAt(thread: u32, term: u32) -> u32 {
  return (thread * ${keptTerms}u + term) * ${blockQuads}u;
}
#else
var<private> kept: array<vec4f, ${keptTerms} * ${blockQuads}>;

fn keptAt(thread: u32, term: u32) -> u32 {
  return term * ${blockQuads}u;
}
#endif

fn keep(thread: u32, term: u32, logs: PerRow) {
  var quads: array<vec4f, ${blockQuads}>;
  #for r in 0..${blockRows}
  quads[$r / 4][$r % 4] = logs[$r];
  #endfor
  #for q in 0..${blockQuads}
  kept[keptAt(thread, term) + $q] = quads[$q];
  #endfor
}

fn recall(thread: u32, term: u32) -> PerRow {
  #for q in 0..${blockQuads}
  let quad$q = kept[keptAt(thread, term) + $q];
  #endfor
  let quads = array(
    #for q in 0..${blockQuads}
    quad$q,
    #endfor
  );
  return PerRow(
    #for r in 0..${blockRows}
    quads[$r / 4][$r % 4],
    #endfor
  );
}
