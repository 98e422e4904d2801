import { sql } from '../../sql/statements.js';
import type { Queryable } from '../pool.js';

/** Notes filters that a client may subscribe to, and gives those that were noted before. */
export async function noteFilters(db: Queryable, clientId: string, filters: string[]): Promise<string[]> {
  return (await db.query(sql('sensors/relays/note-filters'), [clientId, filters])).rows.map(
    (row) => row.filter,
  );
}
