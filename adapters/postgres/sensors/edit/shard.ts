import pRetry from 'p-retry';
import type { QueryResult } from 'pg';
import type { Definition, FormerWindows } from '../../../../model/sensors/definition.js';
import type { ShardId } from '../../../../model/sensors/ingest.js';
import { sql } from '../../../sql/statements.js';
import { type Connection, execute, type Pool, transaction } from '../../pool.js';
import { checkShards, transactionName } from '../claim.js';

/** A shard, locked for one transaction. Its running attempt waits, and goes on unless the edit forces a reload. */
export interface Edit extends ShardId {
  db: Connection;
  definition: Definition | null;
  formerWindows: FormerWindows | null;
  watermark: number | null;
  retired: boolean;
  /** Retention has deleted readings up to this time. */
  prunedTo: number | null;
  /** Runs a statement whose first two parameters are the pipeline and the shard. */
  run(name: string, ...values: unknown[]): Promise<QueryResult>;
}

const LOCK_TIMEOUT = '55P03';

async function take(db: Connection, id: ShardId): Promise<Edit> {
  const run = (name: string, ...values: unknown[]) => db.query(sql(name), [id.pipeline, id.shard, ...values]);
  const [state] = (await run('sensors/edit/shard/take', id.shards)).rows;
  // Only now, since the lock may have been held by a change in the number of shards.
  await checkShards(db, id);
  return { ...id, ...state, db, run };
}

/** Locks several shards of a pipeline for one transaction. */
export function editShards<T>(
  pool: Pool,
  ids: ShardId[],
  work: (edits: Edit[]) => Promise<T>,
  signal?: AbortSignal,
): Promise<T> {
  const locked = async (db: Connection) => {
    await execute(db, 'sensors/edit/shard/begin');
    const edits = [];
    for (const id of ids) edits.push(await take(db, id));
    return work(edits);
  };
  return pRetry(() => transaction(pool, locked, signal), {
    signal,
    async shouldRetry({ error }) {
      if ((error as { code?: string }).code !== LOCK_TIMEOUT) return false;
      for (const id of ids) await execute(pool, 'sensors/claim/end-holder', transactionName(id));
      return true;
    },
  });
}

export const editShard = <T>(
  pool: Pool,
  id: ShardId,
  work: (edit: Edit) => Promise<T>,
  signal?: AbortSignal,
): Promise<T> => editShards(pool, [id], ([edit]) => work(edit as Edit), signal);

/** Makes the running attempt load its state again. Call it after changing anything that an attempt keeps in memory. */
export async function forceReload(edit: Edit): Promise<void> {
  await edit.run('sensors/edit/shard/force-reload');
}
