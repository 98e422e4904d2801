import { isOfShard, type ShardId, shardsOf } from '../../../../model/sensors/ingest.js';
import type { Position } from '../../../../model/sensors/records.js';
import { execute, type Pool, type Queryable } from '../../pool.js';
import { editShard, forceReload } from './shard.js';

export interface Place extends Position {
  stale: boolean;
  /** Retention has deleted what the messages up to this offset left. */
  prunedOffset: number | null;
}

export const placesOf = (db: Queryable, pipeline: string, topics: string[]) =>
  execute<Place>(db, 'sensors/edit/offsets/stored', pipeline, topics);

/** Forgets some places, and begins at others where there is then none. */
export async function movePlaces(
  pool: Pool,
  of: Omit<ShardId, 'shard'>,
  { forget, begin }: { forget: Position[]; begin: Position[] },
): Promise<void> {
  for (const id of shardsOf(of)) {
    const isOwn = isOfShard(id);
    if (![...forget, ...begin].some(isOwn)) continue;
    await editShard(pool, id, async (edit) => {
      for (const { topic, partition } of forget.filter(isOwn))
        await execute(edit.db, 'sensors/edit/offsets/forget', id.pipeline, topic, partition);
      await edit.run('sensors/edit/offsets/begin-at', JSON.stringify(begin.filter(isOwn)));
      await forceReload(edit);
    });
  }
}
