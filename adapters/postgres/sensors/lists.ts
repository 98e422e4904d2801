import type { Cursor, Page } from '../../../model/api/parameters.js';
import type { SeriesPoint, SeriesQuery } from '../../../model/api/sensors.js';
import { forPostgres } from '../../sql/conditions.js';
import type { Queryable } from '../pool.js';

/** A page of the statement `list`, whose column `cursor` is each row's sort key. One with `fills_page` ends it early. */
export async function sensorPage<Row>(
  db: Queryable,
  list: string,
  { limit, cursor = [], ...filters }: { limit: number; cursor?: Cursor },
): Promise<Page<Row>> {
  const after = Object.fromEntries(cursor.map((part, i) => [`cursor_${i}`, part]));
  const { rows } = await db.query(forPostgres(list, { ...filters, ...after, limit: limit + 1 }));
  const last = rows.length > limit ? rows[limit - 1] : rows.find((row) => row.fills_page);
  return {
    rows: rows.slice(0, limit).map(({ cursor: _, fills_page: __, ...row }) => row),
    cursor: last?.cursor,
  };
}

export async function sensorSeries(db: Queryable, query: SeriesQuery) {
  const step_seconds = Math.max(1, Math.ceil((+query.to - +query.from) / 1000 / query.steps));
  const { rows } = await db.query<SeriesPoint>(forPostgres('api/sensors/series', { ...query, step_seconds }));
  return { step_seconds, data: rows };
}
