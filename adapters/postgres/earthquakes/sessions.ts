import { sql } from '../../sql/statements.js';
import { type Connection, type DatabaseAddress, openPool, transaction } from '../pool.js';

type InSession = <T>(work: (db: Connection) => Promise<T>) => Promise<T>;

/** For a thread, which cannot share the pool: up to two transactions at once, set up for streaming rows. */
export function withSessions<T>(
  { url, schema }: DatabaseAddress,
  work: (inSession: InSession) => Promise<T>,
): Promise<T> {
  const pool = openPool(url, { schema, max: 2 });
  const inSession: InSession = (use) =>
    transaction(pool, async (db) => {
      await db.query(sql('earthquakes/runs/evictable'));
      await db.query(sql('earthquakes/build/session'));
      return use(db);
    });
  return work(inSession).finally(() => pool.end());
}
