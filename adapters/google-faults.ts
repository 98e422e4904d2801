import { messageOf, SettingsError, TerminalError } from '../model/errors.js';

interface GoogleError {
  code?: number | string;
  errors?: { reason?: string }[];
}

/** BigQuery reports these with 400 or 403, and they pass. */
const PASSING = new Set([
  'rateLimitExceeded',
  'backendError',
  'internalError',
  'jobBackendError',
  'jobInternalError',
]);

/** For `catch`: handles one HTTP status, and lets every other error through. */
export function onStatus<T = undefined>(status: number, handle?: () => T) {
  return (error: GoogleError): T => {
    if (Number(error.code) !== status) throw error;
    return handle?.() as T;
  };
}

/** For `catch`: makes the faults that no retry can mend terminal. */
export function sortFault(error: GoogleError): never {
  const message = messageOf(error);
  if (/default credentials|invalid_grant/i.test(message)) {
    throw new SettingsError(
      `Google Cloud: ${message}\nSet gcp.key_file, or run: gcloud auth application-default login`,
    );
  }
  if (error.errors?.some(({ reason }) => PASSING.has(reason ?? '')) || /concurrent update/i.test(message))
    throw error;
  // A job that has failed is reported with reasons and no status.
  const reason = error.errors?.[0]?.reason;
  const status = Number(error.code ?? (reason === 'accessDenied' ? 403 : reason && 400));
  if (status === 401 || status === 403) {
    throw new SettingsError(
      `Google Cloud refused: ${message}\nThe roles it needs are in docs/google-cloud.md.`,
    );
  }
  throw status === 400 || status === 404 ? new TerminalError(message) : error;
}
