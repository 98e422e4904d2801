import { randomUUID } from 'node:crypto';
import { sql } from '../../sql/statements.js';
import type { Queryable } from '../pool.js';

const RENEW_MS = 2000;

/** The turn at a relay that one worker at a time may run. It is a row, since a session's lock is lost in a pooler. */
export class RelayLease {
  readonly #key: string[];

  constructor(name: string) {
    this.#key = [name, randomUUID()];
  }

  /** Runs `work` unless another worker has the turn. Its signal fires with `stop`, and when another has taken over. */
  async whileHeld(
    db: Queryable,
    stop: AbortSignal,
    work: (signal: AbortSignal) => Promise<void>,
  ): Promise<void> {
    const hold = async () => (await db.query(sql('sensors/relays/hold'), this.#key)).rowCount === 1;
    if (!(await hold())) return;
    const over = new AbortController();
    let renewal: Promise<boolean> | undefined;
    const timer = setTimeout(async () => {
      // While Postgres is away nobody else can take the turn, so the work goes on.
      renewal = hold().catch(() => true);
      if (!(await renewal)) over.abort();
      if (!over.signal.aborted) timer.refresh();
    }, RENEW_MS);
    try {
      await work(AbortSignal.any([stop, over.signal]));
    } finally {
      over.abort();
      clearTimeout(timer);
      // Coming after the release, it would take the turn again.
      await renewal;
      await db.query(sql('sensors/relays/release'), this.#key).catch(() => {});
    }
  }
}
