import type { Connection } from '../../adapters/postgres/pool.js';
import { sql } from '../../adapters/sql/statements.js';

/** What a migration cannot do in SQL. Each is loaded only where there is something to do, which a new home never has. */
export const AFTER_MIGRATION = {
  async '026-models'(db: Connection): Promise<void> {
    const { rows: files } = await db.query(sql('upgrade/context/files'));
    if (files.length > 0) await (await import('./context.js')).contextToParts(db, files);
  },
};
