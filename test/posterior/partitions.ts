/** Brute force over set partitions, straight from the definitions. */

export function allPartitions(size) {
  let partitions = [[0]];
  for (let item = 1; item < size; item++)
    partitions = partitions.flatMap((p) => Array.from({ length: Math.max(...p) + 2 }, (_, label) => [...p, label]));
  return partitions;
}

/** The mean loss of `labels` over the draws: in bits for vi, and as a share of ordered pairs for binder. */
export function expectedLoss(loss, labels, draws, weights = labels.map(() => 1)) {
  const total = weights.reduce((a, b) => a + b);
  let result = 0;
  for (const draw of draws)
    for (let i = 0; i < labels.length; i++) {
      let [inLabels, inDraw, inBoth] = [0, 0, 0];
      for (let j = 0; j < labels.length; j++) {
        if (labels[i] === labels[j]) inLabels += weights[j];
        if (draw[i] === draw[j]) inDraw += weights[j];
        if (labels[i] === labels[j] && draw[i] === draw[j]) inBoth += weights[j];
      }
      const term =
        loss === 'vi' ? Math.log2((inLabels * inDraw) / inBoth ** 2) : (inLabels + inDraw - 2 * inBoth) / total;
      result += (weights[i] * term) / total / draws.length;
    }
  return result;
}
