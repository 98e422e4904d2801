import pRetry from 'p-retry';
import { messageOf, SettingsError, TerminalError } from '../../model/errors.js';

interface GoogleError {
  code?: number | string;
  errors?: { reason?: string }[];
}

const RATE_LIMITS = ['rateLimitExceeded', 'userRateLimitExceeded', 'jobRateLimitExceeded'];

/** Google reports these with 400 or 403, and they pass. */
const PASSING = [...RATE_LIMITS, 'backendError', 'internalError', 'jobBackendError', 'jobInternalError'];

const hasReason = (error: GoogleError, ...reasons: string[]): boolean =>
  error.errors?.some(({ reason = '' }) => reasons.includes(reason)) ?? false;

/** Repeats work that met a rate limit or another's change (412), waiting 15 seconds in all, and sorts its fault. */
export function patiently<T>(work: () => Promise<T>, signal?: AbortSignal): Promise<T> {
  const shouldRetry = ({ error }: { error: Error & GoogleError }) =>
    error.code === 412 || hasReason(error, ...RATE_LIMITS);
  return pRetry(work, { retries: 4, shouldRetry, signal }).catch(sortFault);
}

/** For `catch`: handles one HTTP status, and lets every other error through. */
export function onStatus<T = undefined>(status: number, handle?: () => T) {
  return (error: GoogleError): T => {
    if (Number(error.code) !== status) throw error;
    return handle?.() as T;
  };
}

/** For `catch`: makes the faults that no retry can mend terminal. */
export function sortFault(error: GoogleError): never {
  if (error instanceof TerminalError) throw error;
  const message = messageOf(error);
  if (/default credentials|invalid_grant/i.test(message)) {
    throw new SettingsError(
      `Google Cloud: ${message}\nSet gcp.key_file, or run: gcloud auth application-default login`,
    );
  }
  if (hasReason(error, ...PASSING) || /concurrent update/i.test(message)) throw error;
  // A job that has failed is reported with reasons and no status, and a download with a status and no reason.
  const reason = error.errors?.[0]?.reason;
  const status = Number(error.code ?? (reason && 400));
  if (![400, 401, 403, 404].includes(status)) throw error;

  if (
    hasReason(error, 'billingNotEnabled', 'accountDisabled') ||
    /billing (account|(is|has) not)/i.test(message)
  ) {
    throw new SettingsError(
      `Google Cloud refused for want of billing: ${message}\nLink a billing account to the project. BigQuery's free sandbox runs no DML.`,
    );
  }
  if (hasReason(error, 'quotaExceeded', 'dailyLimitExceeded') || /quota exceeded/i.test(message)) {
    throw new TerminalError(
      `Google Cloud refused because a quota is used up: ${message}\nRun again once it has refilled, or raise it under Quotas in the console.`,
    );
  }
  if (hasReason(error, 'accessDenied', 'forbidden') || status === 401 || (status === 403 && !reason)) {
    throw new SettingsError(
      `Google Cloud refused: ${message}\nThe roles it needs are in docs/running/google-cloud.md.`,
    );
  }
  throw status === 403
    ? new SettingsError(`Google Cloud refused (${reason}): ${message}`)
    : new TerminalError(message);
}
