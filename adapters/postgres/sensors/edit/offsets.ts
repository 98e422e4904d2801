import { isOfShard, type ShardId, shardsOf } from '../../../../model/sensors/ingest.js';
import type { Position } from '../../../../model/sensors/records.js';
import { sql } from '../../../sql/statements.js';
import type { Pool, Queryable } from '../../pool.js';
import { editShard, unsettle } from './shard.js';

export interface Place extends Position {
  stale: boolean;
  /** Retention has deleted what the messages up to this offset left. */
  prunedOffset: number | null;
}

export async function placesOf(db: Queryable, pipeline: string, topics: string[]): Promise<Place[]> {
  return (await db.query(sql('sensors/edit/offsets/stored'), [pipeline, topics])).rows;
}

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
        await edit.db.query(sql('sensors/edit/offsets/forget'), [id.pipeline, topic, partition]);
      for (const { topic, partition, clusterId, topicId, nextOffset, endOffset } of begin.filter(isOwn))
        await edit.run(
          'sensors/edit/offsets/begin-at',
          topic,
          partition,
          clusterId,
          topicId,
          nextOffset,
          endOffset,
        );
      await unsettle(edit);
    });
  }
}
