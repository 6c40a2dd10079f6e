/** The autocovariances of a series at every lag, by the fast Fourier transform. */
import { mean } from './arrays.js';

/** Radix-2, in place. */
function transform(real: Float64Array, imaginary: Float64Array): void {
  const size = real.length;
  for (let i = 1, j = 0; i < size; i++) {
    let bit = size >> 1;
    for (; j & bit; bit >>= 1) j ^= bit;
    j ^= bit;
    if (i < j) [real[i], real[j], imaginary[i], imaginary[j]] = [real[j], real[i], imaginary[j], imaginary[i]];
  }
  for (let half = 1; half < size; half *= 2) {
    for (let k = 0; k < half; k++) {
      const cos = Math.cos((Math.PI * k) / half);
      const sin = Math.sin((Math.PI * k) / half);
      for (let i = k, j = k + half; i < size; i += 2 * half, j += 2 * half) {
        const re = real[j] * cos + imaginary[j] * sin;
        const im = imaginary[j] * cos - real[j] * sin;
        real[j] = real[i] - re;
        imaginary[j] = imaginary[i] - im;
        real[i] += re;
        imaginary[i] += im;
      }
    }
  }
}

/** Every lag is divided by the series' full length. */
export function autocovariance(series: Float64Array): Float64Array {
  const size = 2 ** Math.ceil(Math.log2(2 * series.length));
  const real = new Float64Array(size);
  const imaginary = new Float64Array(size);
  const centre = mean(series);
  for (let i = 0; i < series.length; i++) real[i] = series[i] - centre;
  transform(real, imaginary);
  for (let i = 0; i < size; i++) real[i] = (real[i] ** 2 + imaginary[i] ** 2) / (size * series.length);
  // The power spectrum is real and even, so the forward transform inverts it.
  transform(real, imaginary.fill(0));
  return real.slice(0, series.length);
}
