import { setTimeout as sleep } from 'node:timers/promises';

/** Sleeps, and tells whether to go on: false as soon as `stop` fires. */
export const sleepUnlessStopped = (ms: number, stop: AbortSignal): Promise<boolean> =>
  sleep(ms, true, { signal: stop }).catch(() => false);

export const untilStopped = (stop: AbortSignal): Promise<void> =>
  new Promise((resolve) => (stop.aborted ? resolve() : stop.addEventListener('abort', () => resolve())));
