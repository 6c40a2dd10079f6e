/** The numbers of a plan (see ../plan.ts), which TypeScript reads too. */

/** Lower log weights count as zero, so that the rest fit in f32. */
export const LOG_NOTHING: number = -1e30;
/** A light term this far below the threshold is rounded up to `FAINT`, which keeps it a bound and spares the exponential. */
export const LOG_FAINT: number = -30;
export const FAINT: number = 1e-13;
/** This factor keeps T′ ≤ T under f32 rounding. */
export const BOUND_MARGIN: number = 1.001;
