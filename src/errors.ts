/** The errors that callers can tell apart. */

/** The data, an option or a file is at fault. The message names the cause and the place. */
export class InputError extends Error {
  override name = 'InputError';
}

/** A backend that was asked for by name cannot run here. The message says what to install. */
export class BackendError extends Error {
  override name = 'BackendError';
}
