/** A fault that no retry can mend. Its message names the place, the cause and the remedy. */
export class TerminalError extends Error {
  override name = 'TerminalError';
}

/** A user's file cannot be used as it is. Commands exit with 1. */
export class InputError extends TerminalError {
  override name = 'InputError';
}

/** A file that is empty or lists stations. In a folder or an archive it is passed over, whatever its name. */
export class StrayFile extends InputError {
  override name = 'StrayFile';
}

/** A flag, variable or setting is wrong. Commands exit with 2. */
export class SettingsError extends TerminalError {
  override name = 'SettingsError';
}

/** A pipeline, sensor, rule or alert that does not exist. `parameter` is the API's name for where it was given. */
export class UnknownName extends SettingsError {
  constructor(
    readonly parameter: string,
    message: string,
  ) {
    super(message);
  }
}

/** A user's file is not the one that was listed. That is no fault of the file, and listing it again mends it. */
export class InputChanged extends Error {
  override name = 'InputChanged';
}

export function messageOf(error: unknown): string {
  if (!(error instanceof Error)) return String(error);
  // Node reports a refused connection to a host with several addresses with no message of its own.
  if (error instanceof AggregateError && !error.message) return error.errors.map(messageOf).join('; ');
  // Temporal's client says only which call failed.
  if (error.name === 'ServiceError' && error.cause)
    return `Temporal: ${error.message}: ${messageOf(error.cause)}`;
  return error.message;
}
