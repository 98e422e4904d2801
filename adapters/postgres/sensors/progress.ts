import { isLasting, lagOf, type Progress } from '../../../model/sensors/ingest.js';
import type { Wait } from '../../../model/sensors/records.js';
import type { SensorSettings } from '../../../model/sensors/settings.js';
import { iso } from '../../../model/time.js';
import { sql } from '../../sql/statements.js';
import { one, type Queryable } from '../pool.js';

type Stored = Omit<Progress, 'lag' | 'watermark' | 'seen_at' | 'waiting'> &
  Record<'watermark' | 'seenAt', number | null> & { waits: Wait[] };

export async function progressOf(db: Queryable, pipeline: string): Promise<Progress> {
  const stored = await one<Stored>(db, sql('sensors/progress'), [pipeline]);
  const { offsets, watermark, counts, seenAt, waits, ...rest } = stored;
  const time = (ms: number | null) => (ms === null ? null : iso(ms));
  const waiting = waits
    .filter((wait) => isLasting(wait, seenAt ?? 0))
    .map(({ startAt: _, since, ...wait }) => ({ ...wait, since: iso(since) }));
  return {
    lag: lagOf(offsets),
    watermark: time(watermark),
    counts,
    offsets,
    seen_at: time(seenAt),
    ...rest,
    waiting,
  };
}

/** The group that a pipeline's offsets are copied to. The database's id keeps deployments on one cluster apart. */
export async function consumerGroupOf(
  db: Queryable,
  { consumer_group: prefix }: SensorSettings['kafka'],
  pipeline: string,
): Promise<string | null> {
  if (prefix === null) return null;
  return `${prefix ?? `quakeline-${(await storeOf(db)).id.slice(-8)}`}-${pipeline}`;
}

/** The database's identity, and the number of its latest commit. */
export const storeOf = (db: Queryable) => one<{ id: string; head: number }>(db, sql('sensors/feed/store'));
