// Compares a fit with the topics that its corpus was drawn from.
import { argMax, sum } from '../../src/math/arrays.js';

/** The modal number of main topics and, for each true topic, the nearest fitted one in total variation. */
export function matchPlanted(model, truth) {
  const { vocabulary } = model;
  const fitted = model
    .topics({ words: vocabulary.length })
    .map(({ words }) => new Map(words.map((w) => [w.word, w.probability])));
  const matches = truth.map((phi) => {
    const distances = fitted.map((topic) => sum(phi.map((p, word) => Math.abs(p - topic.get(vocabulary[word])))) / 2);
    const topic = argMax(distances.map((distance) => -distance));
    return { topic, distance: distances[topic] };
  });
  const law = Object.entries(model.summary().mainTopicCount);
  return { mode: Number(law[argMax(law.map(([, probability]) => probability))][0]), matches };
}
