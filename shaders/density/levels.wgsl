// The log probability of the categorical columns. A cell is an index into the record, whose entry 0 is for missing cells.
#if ${levels.present}

fn addLevels(record: u32, logs: ptr<function, PerRow>) {
  #for i in 0..${levels.columns}
  #for r in 0..${blockRows}
  (*logs)[$r] += scalarParameter(record, u32(cells[$r][${levels.row} + $i / 4][$i % 4]));
  #endfor
  #endfor
}

#endif
