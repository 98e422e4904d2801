import pRetry from 'p-retry';
import type { QueryResult } from 'pg';
import type { Definition, FormerWindows } from '../../../../model/sensors/definition.js';
import type { ShardId } from '../../../../model/sensors/ingest.js';
import { sql } from '../../../sql/statements.js';
import { type Connection, type Pool, transaction } from '../../pool.js';
import { checkShards, transactionName } from '../claim.js';
import { type Output, writeOutput } from '../commit.js';

/** A shard, locked for one transaction. Its running attempt waits, and goes on unless the edit unsettles it. */
export interface Edit extends ShardId {
  db: Connection;
  definition: Definition | null;
  formerWindows: FormerWindows | null;
  watermark: number | null;
  /** Retention has deleted readings up to this time. */
  prunedTo: number | null;
  /** Runs a statement whose first two parameters are the pipeline and the shard. */
  run(name: string, ...values: unknown[]): Promise<QueryResult>;
}

const LOCK_TIMEOUT = '55P03';

export function editShard<T>(
  pool: Pool,
  id: ShardId,
  work: (edit: Edit) => Promise<T>,
  signal?: AbortSignal,
): Promise<T> {
  const locked = async (db: Connection) => {
    const run = (name: string, ...values: unknown[]) =>
      db.query(sql(name), [id.pipeline, id.shard, ...values]);
    await checkShards(db, id);
    await db.query(sql('sensors/edit/shard/begin'));
    const [state] = (await run('sensors/edit/shard/take', id.shards)).rows;
    return work({ ...id, ...state, db, run });
  };
  return pRetry(() => transaction(pool, locked, signal), {
    signal,
    async shouldRetry({ error }) {
      if ((error as { code?: string }).code !== LOCK_TIMEOUT) return false;
      await pool.query(sql('sensors/claim/end-holder'), [transactionName(id)]);
      return true;
    },
  });
}

/** Makes the running attempt load its state again. Call it after changing anything that an attempt keeps in memory. */
export async function unsettle(edit: Edit): Promise<void> {
  await edit.run('sensors/edit/shard/unsettle');
}

const NO_OUTPUT: Output = {
  readings: [],
  deadLetters: [],
  buffered: [],
  latest: [],
  windows: [],
  statuses: [],
  statusChanges: [],
  pairs: [],
  episodes: [],
  alertEvents: [],
  keys: [],
  fingerprints: [],
};

/** Stores rows as a batch of their own, and gives its id. */
export const writeBatch = (edit: Edit, rows: Partial<Output>): Promise<number> =>
  writeOutput(edit.db, edit, { ...NO_OUTPUT, ...rows });
