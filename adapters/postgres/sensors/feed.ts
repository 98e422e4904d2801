import type { SensorEvent } from '../../../model/api/sensors.js';
import { EVENT_KINDS, type EventKind } from '../../../model/sensors/events.js';
import { sql } from '../../sql/statements.js';
import type { Queryable } from '../pool.js';

export interface FeedFilter {
  kinds?: readonly EventKind[];
  pipelines?: string[];
}

/**
 * A page of what was committed after the commit numbered `after`, in order. Ask next for what follows `through`;
 * when that equals `after`, there is nothing new. A window that has changed again comes with its later batch.
 */
export async function readFeed(
  db: Queryable,
  after: number,
  { kinds = EVENT_KINDS, pipelines }: FeedFilter = {},
): Promise<{ events: SensorEvent[]; through: number }> {
  const { rows: batches } = await db.query<{ id: string; seq: number; pipeline: string; kinds: EventKind[] }>(
    sql('sensors/feed/batches'),
    [after, kinds],
  );
  const wanted = batches.filter(({ pipeline }) => pipelines?.includes(pipeline) ?? true);
  const events = new Map(wanted.map(({ id }) => [id, [] as SensorEvent[]]));
  for (const kind of EVENT_KINDS) {
    const ids = wanted.filter((batch) => batch.kinds.includes(kind)).map(({ id }) => id);
    if (ids.length === 0) continue;
    const { rows } = await db.query(sql(`sensors/feed/${kind}`), [ids]);
    for (const { batch_id, ...event } of rows) events.get(batch_id)?.push(event);
  }
  return { events: [...events.values()].flat(), through: batches.at(-1)?.seq ?? after };
}
