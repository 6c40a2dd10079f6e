// The start of a slot, for the families that measure each row against its record before they sum it.
fn startSlot(job: Job) {
  startMoments(job);
#if ${holding}
  holdRecord(recordOf(job));
#endif
}
