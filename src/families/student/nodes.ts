/** A quadrature rule for a Student row's weight, which is Gamma(ν/2, rate ν/2). */
import { logSumExp } from '../../math/special.js';

/** In standard deviations of the log weight given a row. The trapezoid rule then errs by under 0.2%. */
const STEP = 1.1;
/** Nodes end where the weight's density has fallen by this much, in logs. */
const REACH = 12;

/** By rising weight. */
export function weightNodes(freedom: number, columns: number): { weight: number; logMass: number }[] {
  const step = STEP / Math.sqrt((freedom + columns) / 2);
  const logDensity = (log: number): number => (freedom / 2) * (log - Math.expm1(log));
  const logs = [0];
  while (logDensity(logs[0] - step) > -REACH) logs.unshift(logs[0] - step);
  while (logDensity(logs.at(-1)! + step) > -REACH) logs.push(logs.at(-1)! + step);
  const total = logSumExp(Float64Array.from(logs, logDensity));
  return logs.map((log) => ({ weight: Math.exp(log), logMass: logDensity(log) - total }));
}
