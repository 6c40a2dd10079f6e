// The head of a team's loop over the slots that its threads hold, in rising order. Each thread has the labels of `threadRows` rows
// in `slots`, four to a word if `packed`, and the `lowest` that is not done. It gives the `slot`, and a bit for each of its `members`.
    let slot = teamMinimum(thread, lowest);
    if (slot == NO_SLOT) { break; }
    var members = 0u;
    lowest = NO_SLOT;
    #for r in 0..${threadRows}
    {
#if ${packed}
      let own = (slots[$r / 4] >> ($r % 4 * 8)) & 0xffu;
#else
      let own = slots[$r];
#endif
      members |= u32(own == slot) << $r;
      lowest = min(lowest, select(NO_SLOT, own, own > slot));
    }
    #endfor
