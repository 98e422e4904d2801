import { type Cursor, PAGE_ROWS, type Page } from '../../../model/api/parameters.js';
import type { SeriesPoint, SeriesQuery } from '../../../model/api/sensors.js';
import { forPostgres } from '../../sql/conditions.js';
import { sql } from '../../sql/statements.js';
import { type Pool, type Queryable, transaction } from '../pool.js';

export interface ListQuery {
  limit?: number;
  cursor?: Cursor;
  search?: string;
}

/** A pattern for the text in any case. Under the C locale, Postgres itself folds only ASCII. */
function inAnyCase(text: string): string {
  const literal = (form: string) => form.replace(/[!-/:-@[-`{-~]/g, '\\$&');
  return Array.from(
    text,
    (char) => `(?:${[char, char.toLowerCase(), char.toUpperCase()].map(literal).join('|')})`,
  ).join('');
}

const statementOf = (list: string, { cursor = [], search, ...filters }: ListQuery, limit: number | null) =>
  forPostgres(list, {
    ...filters,
    search: search && inAnyCase(search),
    ...Object.fromEntries(cursor.map((part, i) => [`cursor_${i}`, part])),
    limit,
  });

/** A page of the statement `list`, whose column `cursor` is each row's sort key. One with `fills_page` ends it early. */
export async function sensorPage<Row>(
  db: Queryable,
  list: string,
  { limit = PAGE_ROWS, ...query }: ListQuery,
): Promise<Page<Row>> {
  const { rows } = await db.query(statementOf(list, query, limit + 1));
  const last = rows.length > limit ? rows[limit - 1] : rows.find((row) => row.fills_page);
  return {
    rows: rows.slice(0, limit).map(({ cursor: _, fills_page: __, ...row }) => row),
    cursor: last?.cursor,
  };
}

export interface WholeList {
  list: string;
  query: ListQuery;
  columns: string[];
}

/** Every row of a list, as of one moment, in small chunks. It holds a connection until `take` has had the last. */
export function scanList(
  pool: Pool,
  { list, query, columns }: WholeList,
  take: (rows: unknown[][]) => Promise<void>,
  signal: AbortSignal,
): Promise<void> {
  const { text, values } = statementOf(list, query, query.limit ?? null);
  const scan = async (db: Queryable) => {
    await db.query(sql('api/sensors/download/open', { list: text, columns: columns.join() }), values);
    for (;;) {
      const { rows } = await db.query({ text: sql('api/sensors/download/next'), rowMode: 'array' });
      if (rows.length === 0) return;
      await take(rows);
    }
  };
  return transaction(pool, scan, signal);
}

export async function sensorSeries(db: Queryable, query: SeriesQuery) {
  const step_seconds = Math.max(1, Math.ceil((+query.to - +query.from) / 1000 / query.steps));
  const { rows } = await db.query<SeriesPoint>(forPostgres('api/sensors/series', { ...query, step_seconds }));
  return { step_seconds, data: rows };
}
