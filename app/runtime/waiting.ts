import { setTimeout as sleep } from 'node:timers/promises';

/** Waits, and tells whether to go on. */
export const rest = (ms: number, signal: AbortSignal): Promise<boolean> =>
  sleep(ms, true, { signal }).catch(() => false);
