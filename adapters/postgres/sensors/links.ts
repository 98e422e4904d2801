import { randomUUID } from 'node:crypto';
import { sql } from '../../sql/statements.js';
import { execute, type Queryable } from '../pool.js';

/** What a worker knows of its link at one moment. */
export interface LinkState {
  connected: boolean;
  waiting?: number;
  /** The last commit that it has passed on. */
  position?: number | undefined;
}

export interface LinkReport {
  name: string;
  /** False once its worker has gone quiet. */
  alive: boolean;
  connected: boolean;
  waiting: number;
  position: number | null;
  lost: number;
  error: string | null;
  error_at: Date | null;
}

/** `lost` and `error` are what has happened since the last report. */
export const reportLink = (
  db: Queryable,
  name: string,
  worker: string,
  { connected, waiting = 0, position, lost, error }: LinkState & { lost: number; error?: string | undefined },
) => execute(db, 'sensors/links/report', name, worker, connected, waiting, position, lost, error);

export const linkReports = (db: Queryable) => execute<LinkReport>(db, 'sensors/links/reports');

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
    const hold = async () => (await db.query(sql('sensors/links/hold'), this.#key)).rowCount === 1;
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
      await db.query(sql('sensors/links/release'), this.#key).catch(() => {});
    }
  }
}
