/**
 * The point estimate that Colombi et al. use (Wade and Ghahramani, 2018): of the cuts of an average-linkage tree, the one
 * with the least lower bound on the expected variation of information. `partition()` minimises the expectation itself.
 */
import { range } from './experiment.js';

/** `similarity[i][j]` is the probability that rows i and j share a cluster. */
export function linkagePartition(similarity: Float64Array[]): number[] {
  const count = similarity.length;
  const members = range(count).map((row) => [row]);
  const active = range(count);
  /** Summed similarities: between two clusters, and between a row and its own cluster. */
  const between = similarity.map((row) => row.slice());
  const within = range(count).map(() => 1);
  const labels = range(count);
  let best = { bound: Infinity, labels };
  while (active.length > 1) {
    let [closest, kept, merged] = [-1, 0, 0];
    for (let i = 1; i < active.length; i++) {
      for (let j = 0; j < i; j++) {
        const average = between[active[i]][active[j]] / (members[active[i]].length * members[active[j]].length);
        if (average > closest) [closest, kept, merged] = [average, active[j], active[i]];
      }
    }
    for (const i of members[merged]) {
      labels[i] = kept;
      for (const j of members[kept]) {
        within[i] += similarity[i][j];
        within[j] += similarity[i][j];
      }
    }
    members[kept].push(...members[merged]);
    active.splice(active.indexOf(merged), 1);
    for (const other of active) between[other][kept] = between[kept][other] += between[merged][other];
    const bound = labels.reduce((total, label, i) => total + Math.log(members[label].length / within[i] ** 2), 0);
    if (active.length <= Math.ceil(count / 8) && bound < best.bound) best = { bound, labels: [...labels] };
  }
  return best.labels;
}
