// The reduction for graphics cards: a workgroup takes a tile, and each thread holds the labels of up to 32 rows in
// registers. The team goes through the slots that occur, in rising order, and pools its sums for each.

@compute @workgroup_size(THREADS)
fn main(@builtin(workgroup_id) id: vec3u, @builtin(local_invocation_index) thread: u32) {
  if (id.x == 0u && thread == 0u) { storeDeferred(id.z, 0u); }
  let tile = tiles[chunk.firstTile + id.x];
  let request = requestIn(id.z, tile.group);

  var slots: array<u32, ${threadRows}>;
  var lowest = NO_SLOT;
  #for r in 0..${threadRows}
  {
    let offset = $r * THREADS + thread;
    slots[$r] = NO_SLOT;
    if (offset < tile.rows) {
      slots[$r] = slotOf(request, labels[labelWord(request, tile.start + offset)] >> (offset % 2u * 16u));
    }
    lowest = min(lowest, slots[$r]);
  }
  #endfor

  loop {
    #include "mixture/next-members"
    let job = Job(request, tile.group, id.y, slot, tile.firstRow - tile.start);
    startSlot(job);
    for (var left = members; left != 0u; left &= left - 1u) {
      addRow(job, tile.start + firstTrailingBit(left) * THREADS + thread);
    }
    finishSlot(job, thread, countOneBits(members));
  }
}
