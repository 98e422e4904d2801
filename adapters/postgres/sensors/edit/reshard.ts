import type {
  Move,
  OldShard,
  ShardState,
  Sighting,
  Split,
  Tracked,
} from '../../../../model/sensors/reshard.js';
import { forPostgres } from '../../../sql/conditions.js';
import { execute, type Queryable } from '../../pool.js';
import type { Edit } from './shard.js';

const rowsOf = <Row extends object>({ db, pipeline }: Edit, name: string, ...values: unknown[]) =>
  execute<Row>(db, name, pipeline, ...values);

export async function splitOf(db: Queryable, pipeline: string): Promise<Split | undefined> {
  return (await execute<Split>(db, 'sensors/edit/reshard/split', pipeline))[0];
}

export const oldShards = (edit: Edit): Promise<OldShard[]> => rowsOf(edit, 'sensors/edit/reshard/shards');

export const tracksOf = (edit: Edit): Promise<Tracked[]> => rowsOf(edit, 'sensors/edit/reshard/tracks');

/** Among about the `last` so many readings, or among all those of some sensors. */
export async function storedSightings(
  { db, pipeline }: Edit,
  among: { last: number } | { sensors: string[] },
): Promise<Sighting[]> {
  return (await db.query(forPostgres('sensors/edit/reshard/sightings', { pipeline, ...among }))).rows;
}

export const prunedSightings = (edit: Edit): Promise<Sighting[]> =>
  rowsOf(edit, 'sensors/edit/reshard/pruned-sightings');

/** Moves each sensor's state, and replaces the shards. Every old shard must be locked. */
export async function moveToShards(
  edit: Edit,
  shards: ShardState[],
  moves: (Move & { watermark: number | null })[],
  scheduledAt: number,
): Promise<void> {
  const given = JSON.stringify(moves, ['sensor', 'metric', 'shard', 'watermark']);
  // Against the rule, a sensor may have been in several shards.
  if (edit.shards > 1) {
    await rowsOf(edit, 'sensors/edit/reshard/end-holds');
    await rowsOf(edit, 'sensors/edit/reshard/join-subtotals');
    await rowsOf(edit, 'sensors/edit/reshard/set-subtotals-aside', given);
  }
  await rowsOf(edit, 'sensors/edit/reshard/move', given, shards.length);
  await rowsOf(edit, 'sensors/edit/reshard/replace-shards', JSON.stringify(shards), scheduledAt);
}

export const recordRefusal = (db: Queryable, pipeline: string, problem: string) =>
  execute(db, 'sensors/edit/reshard/refuse', pipeline, problem);
