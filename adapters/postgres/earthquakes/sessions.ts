import { sql } from '../../sql/statements.js';
import { type Connection, type DatabaseAddress, openPool, transaction } from '../pool.js';

/** For a thread, which cannot share the pool: a transaction on a connection of its own, set up for streaming rows. */
export function withSession<T>(
  { url, schema }: DatabaseAddress,
  work: (db: Connection) => Promise<T>,
): Promise<T> {
  const pool = openPool(url, { schema, max: 1 });
  return transaction(pool, async (db) => {
    await db.query(sql('earthquakes/runs/evictable'));
    await db.query(sql('earthquakes/staging/session'));
    return work(db);
  }).finally(() => pool.end());
}
