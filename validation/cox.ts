/** Cox's proportional hazards model and Harrell's concordance, to compare `regress` with. They share no code with it. */
import { mean, range, sd, sum } from './experiment.js';

export interface Patient {
  x: number[];
  time: number;
  event: boolean;
}

const NEWTON_STEPS = 25;

const dot = (a: number[], b: number[]): number => sum(a.map((value, i) => value * b[i]));

/** By Gauss-Jordan elimination, which needs no pivoting for a positive definite matrix. */
function solve(matrix: number[][], vector: number[]): number[] {
  let rows = matrix.map((row, i) => [...row, vector[i]]);
  for (const i of range(rows.length)) {
    const unit = rows[i].map((value) => value / rows[i][i]);
    rows = rows.map((row, at) => (at === i ? unit : row.map((value, j) => value - row[i] * unit[j])));
  }
  return rows.map((row) => row.at(-1)!);
}

/** The least-squares prediction from an intercept and `x`. */
export function leastSquares(x: number[][], y: number[]): (row: number[]) => number {
  const columns = range(x[0].length + 1).map((j) => x.map((row) => (j ? row[j - 1] : 1)));
  const coefficients = solve(
    columns.map((first) => columns.map((second) => dot(first, second))),
    columns.map((column) => dot(column, y)),
  );
  return (row) => dot(coefficients, [1, ...row]);
}

/** A patient's log hazard ratio, under the coefficients that maximise Breslow's partial likelihood. */
export function coxRisk(patients: Patient[]): (x: number[]) => number {
  const columns = range(patients[0].x.length).map((j) => patients.map(({ x }) => x[j]));
  const [centres, scales] = [columns.map(mean), columns.map(sd)];
  const standard = (x: number[]): number[] => x.map((value, j) => (value - centres[j]) / scales[j]);
  const rows = patients.map((own) => ({ ...own, x: standard(own.x) }));
  let beta = columns.map(() => 0);
  for (let step = 0; step < NEWTON_STEPS; step++) {
    const score = beta.map(() => 0);
    const information = beta.map(() => beta.map(() => 0));
    const hazards = rows.map(({ x }) => Math.exp(dot(beta, x)));
    for (const { x, time } of rows.filter(({ event }) => event)) {
      const atRisk = range(rows.length).filter((i) => rows[i].time >= time);
      const total = sum(atRisk.map((i) => hazards[i]));
      const expected = beta.map((_, j) => sum(atRisk.map((i) => hazards[i] * rows[i].x[j])) / total);
      expected.forEach((value, j) => (score[j] += x[j] - value));
      for (const i of atRisk) {
        const offsets = rows[i].x.map((value, j) => value - expected[j]);
        offsets.forEach((a, j) => offsets.forEach((b, k) => (information[j][k] += (hazards[i] * a * b) / total)));
      }
    }
    const change = solve(information, score);
    beta = beta.map((value, j) => value + change[j]);
    if (Math.hypot(...change) < 1e-8) return (x) => dot(beta, standard(x));
  }
  throw new Error('The Cox model did not converge.');
}

/** Of the pairs in which one is known to fail first, the share in which that one has the higher risk. Ties count half. */
export function concordance(patients: Patient[], risks: number[]): number {
  const outlives = (later: Patient, first: Patient): boolean =>
    first.event && (later.time > first.time || (later.time === first.time && !later.event));
  return mean(
    patients.flatMap((first, i) =>
      patients.flatMap((later, j) => (outlives(later, first) ? (1 + Math.sign(risks[i] - risks[j])) / 2 : [])),
    ),
  );
}
