import { lagOf, type Progress } from '../../../model/sensors/ingest.js';
import { iso } from '../../../model/time.js';
import { sql } from '../../sql/statements.js';
import type { Queryable } from '../pool.js';

export async function progressOf(db: Queryable, pipeline: string): Promise<Progress> {
  const [{ offsets, watermark, counts, seenAt, problem }] = (
    await db.query(sql('sensors/progress'), [pipeline])
  ).rows as [
    Pick<Progress, 'offsets' | 'counts' | 'problem'> & Record<'watermark' | 'seenAt', number | null>,
  ];
  const time = (ms: number | null) => (ms === null ? null : iso(ms));
  return { lag: lagOf(offsets), watermark: time(watermark), counts, offsets, seen_at: time(seenAt), problem };
}

/** The database's identity, and the number of its latest commit. */
export async function storeOf(db: Queryable): Promise<{ id: string; head: number }> {
  return (await db.query(sql('sensors/feed/store'))).rows[0];
}
