import type { Pipeline } from '../../../../model/sensors/pipeline.js';
import type { Measurement, PartitionTime } from '../../../../model/sensors/records.js';
import type { PastKey, Revisited } from '../../../../model/sensors/revisit.js';
import { sql } from '../../../sql/statements.js';
import { execute } from '../../pool.js';
import type { Edit } from './shard.js';

/** Changes the letters that were stored before, and the shard's totals. */
export async function storeLetters(
  edit: Edit,
  { standing, taken, readings, change }: Revisited,
): Promise<void> {
  const { unknown, late, rejected, duplicate } = change;
  await execute(edit.db, 'sensors/edit/take-in/letters', JSON.stringify(standing), taken);
  await edit.run('sensors/edit/take-in/counts', unknown, readings.length, late, rejected, duplicate);
}

export async function storeKeys({ db, pipeline }: Edit, batch: number, keys: PastKey[]): Promise<void> {
  const given = [pipeline, batch, JSON.stringify(keys)];
  const { rowCount } = await db.query(sql('sensors/edit/take-in/keys'), given);
  await execute(db, 'sensors/edit/take-in/announce-keys', batch, rowCount);
}

/** True if the watermark may move for it. */
export async function raiseTimes({ db, pipeline }: Edit, times: PartitionTime[]): Promise<boolean> {
  const { rowCount } = await db.query(sql('sensors/edit/take-in/partition-times'), [
    pipeline,
    JSON.stringify(times),
  ]);
  return rowCount !== 0;
}

/** The stored readings that these may pair with, and a few more. */
export async function neighboursOf(
  edit: Edit,
  readings: Measurement[],
  { left, right, within }: NonNullable<Pipeline['join']>,
): Promise<Measurement[]> {
  const times = readings.map(({ time }) => time).sort((a, b) => a - b);
  const span = [(times[0] ?? 0) - within, (times.at(-1) ?? 0) + within];
  const given = [edit.shards, JSON.stringify(readings), Math.max(within, 1), ...span, [left, right]];
  return (await edit.run('sensors/edit/take-in/neighbours', ...given)).rows;
}

/** Notes the batch for each partition whose offsets were reset after its messages were set aside. */
export async function noteOldLogs({ db, pipeline }: Edit, batch: number, setAsideIn?: number): Promise<void> {
  if (setAsideIn) await execute(db, 'sensors/edit/take-in/old-logs', pipeline, batch, setAsideIn);
}
