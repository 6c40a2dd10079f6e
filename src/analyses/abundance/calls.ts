/** Calls at a Bayesian false discovery rate (Newton, Noueiry, Sarkar and Ahlquist, 2004). */

/** A sequence that more likely does not differ is never called, however many sure calls would make room for it. */
const LEAST_PROBABILITY = 0.5;

/** The longest list of the likeliest differences whose expected share of false ones is at most `fdr`. Ties go together. */
export function callsAt(probabilities: Float64Array, fdr: number): Uint8Array {
  const sorted = probabilities.slice().sort().reverse();
  let threshold = Infinity;
  for (let i = 0, expectedFalse = 0; sorted[i] >= LEAST_PROBABILITY; i++) {
    expectedFalse += 1 - sorted[i];
    if (sorted[i + 1] !== sorted[i] && expectedFalse <= fdr * (i + 1)) threshold = sorted[i];
  }
  return Uint8Array.from(probabilities, (probability) => Number(probability >= threshold));
}
