// The log density of normal columns.
#include "families/normal/squares"

fn addDensity${id}(record: u32, logs: ptr<function, PerRow>) {
  subtractSquares${id}(record, logs);
}
