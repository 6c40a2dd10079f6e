// The sums of normal columns.
#include "families/normal/moments"

fn startSlot(job: Job) {
  startMoments(job);
}

fn addRow(job: Job, row: u32) {
  _ = addMoments(job, row, 1.0);
}
