/** Exponentially tilted stable variates: the total mass of a generalised gamma process. */
import type { Rng } from './rng.js';
import { drawExponential, drawLogGamma, drawNormal } from './variates.js';

const ROOT_HALF_PI = Math.sqrt(Math.PI / 2);

const logSinc = (x: number): number => Math.log(Math.sin(x) / x);

/** log B(u)/B(0) for Zolotarev's function B, on 0 < u < π. */
const logZolotarev = (u: number, index: number): number =>
  logSinc(u) - index * logSinc(index * u) - (1 - index) * logSinc((1 - index) * u);

/** Michael, Schucany and Haas, by way of the larger root, which does not cancel. The mean is x and the shape 2x². */
function drawLogInverseGaussian(rng: Rng, logMean: number): number {
  const square = drawNormal(rng) ** 2;
  if (logMean < -200) return 2 * logMean - Math.log(square / 2);
  const w = square / (4 * Math.exp(logMean));
  const root = 1 + w + Math.sqrt(w * (2 + w));
  return logMean + (rng.uniform() * (1 + root) < root ? -1 : 1) * Math.log(root);
}

/** Kanter's stable variate, kept with probability e^(−value); that takes e^tilt tries. */
function drawByRejection(rng: Rng, index: number, logTilt: number): number {
  const power = (1 - index) / index;
  for (;;) {
    const logValue =
      Math.log(index) +
      (logTilt - logZolotarev(Math.PI * rng.uniform(), index)) / index +
      power * Math.log((1 - index) / drawExponential(rng));
    if (logValue < -40 || drawExponential(rng) >= Math.exp(logValue)) return logValue;
  }
}

/** Devroye's double rejection (2009), whose cost is bounded. His X is measured here in units of its mode. */
function drawByDoubleRejection(rng: Rng, index: number, tilt: number): number {
  const power = (1 - index) / index;
  const gamma = tilt * index * (1 - index);
  const rootGamma = Math.sqrt(gamma);
  const xi = (1 + Math.SQRT2 * (2 + ROOT_HALF_PI) * rootGamma) / Math.PI;
  const psi = ((2 + ROOT_HALF_PI) * rootGamma * Math.exp((-gamma * Math.PI ** 2) / 8)) / Math.sqrt(Math.PI);
  const body = gamma >= 1 ? (ROOT_HALF_PI * xi) / rootGamma : xi * Math.PI;
  const edge = 2 * Math.sqrt(Math.PI) * psi;
  for (;;) {
    let angle: number;
    if (rng.uniform() * (body + edge) >= body) angle = Math.PI * (1 - rng.uniform() ** 2);
    else angle = gamma >= 1 ? Math.abs(drawNormal(rng)) / rootGamma : Math.PI * rng.uniform();
    if (angle >= Math.PI) continue;
    const logRatio = logZolotarev(angle, index);
    const zeta = Math.exp(logRatio / 2);
    const z = -1 / Math.expm1(-Math.log1p((index * zeta) / rootGamma) / index);
    const envelope = xi * (gamma >= 1 ? Math.exp((-gamma * angle * angle) / 2) : 1) + psi / Math.sqrt(Math.PI - angle);
    const slack =
      drawExponential(rng) -
      tilt * Math.expm1(-logRatio) -
      Math.log((Math.PI * envelope) / (((1 + ROOT_HALF_PI) * rootGamma) / zeta + z));
    if (!(slack >= 0)) continue;

    const steepness = (tilt * (1 - index)) / (zeta * zeta);
    const width = Math.sqrt(index / steepness);
    const piece = rng.uniform() * (width * (ROOT_HALF_PI + 1) + z / steepness);
    let offset: number;
    let logEnvelope = 0;
    if (piece < width * ROOT_HALF_PI) {
      const normal = drawNormal(rng);
      offset = -width * Math.abs(normal);
      logEnvelope = (-normal * normal) / 2;
    } else if (piece < width * (ROOT_HALF_PI + 1)) offset = width * rng.uniform();
    else {
      logEnvelope = -drawExponential(rng);
      offset = width - (logEnvelope * z) / steepness;
    }
    if (offset <= -1) continue;
    const logFactor = -power * Math.log1p(offset);
    if (steepness * (offset + Math.expm1(logFactor) / power) + logEnvelope <= slack) {
      return Math.log(steepness / power) + logFactor;
    }
  }
}

/**
 * The logarithm of the sum of all jumps under the intensity x s^(−1−σ) e^(−s) / Γ(1−σ), whose mean is x. It is gamma
 * at σ = 0 and inverse Gaussian at σ = ½.
 */
export function drawLogTiltedStable(rng: Rng, discount: number, logMean: number): number {
  if (discount === 0) return drawLogGamma(rng, Math.exp(logMean));
  if (discount === 0.5) return drawLogInverseGaussian(rng, logMean);
  const logTilt = logMean - Math.log(discount);
  if (!(logTilt < Infinity)) throw new RangeError(`A tilted stable variate needs a finite mean, not e^${logMean}.`);
  return logTilt < 0.5
    ? drawByRejection(rng, discount, logTilt)
    : drawByDoubleRejection(rng, discount, Math.exp(logTilt));
}
