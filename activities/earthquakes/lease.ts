import { LeaseLost, renewLease } from '../../adapters/postgres/earthquakes/runs.js';
import type { Pool } from '../../adapters/postgres/pool.js';
import { ETL_RETRY } from '../../model/earthquakes/activities.js';

export const RENEW_EVERY_MS = 1000;

/** A run that is waiting to retry, or for Temporal to come back, has no step at work but is not dead. */
const BETWEEN_STEPS_MS = 4 * ETL_RETRY.maximumInterval;

/** Renews the lease of the run that this process last worked on, while its steps are apart. */
export class LeaseKeeper {
  #timer?: NodeJS.Timeout;

  keep(db: Pool, key: string): void {
    this.release();
    const until = Date.now() + BETWEEN_STEPS_MS;
    const timer = setTimeout(async () => {
      const lost = await renewLease(db, key).catch((error) => error instanceof LeaseLost);
      if (!lost && this.#timer === timer && Date.now() < until) timer.refresh();
    }, RENEW_EVERY_MS).unref();
    this.#timer = timer;
  }

  release(): void {
    clearTimeout(this.#timer);
    this.#timer = undefined;
  }
}
