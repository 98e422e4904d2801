import type { AlertNotice } from '../../../model/sensors/events.js';
import { sql } from '../../sql/statements.js';
import type { Queryable } from '../pool.js';

/**
 * Hands the alert events that are due to `post`, which has `timeoutMs` to give null or why it failed.
 * A failed one falls due again.
 */
export async function postDueAlerts(
  db: Queryable,
  timeoutMs: number,
  post: (notice: AlertNotice) => Promise<string | null>,
  stop: AbortSignal,
): Promise<(string | null)[]> {
  const { rows } = await db.query<AlertNotice & { id: string }>(sql('sensors/webhook/lease'), [
    timeoutMs + 5000,
  ]);
  return Promise.all(
    rows.map(async ({ id, ...notice }) => {
      const failure = await post(notice);
      // Our own stop is no fault of the webhook's, and must not hide the last real one.
      if (failure && stop.aborted) await db.query(sql('sensors/webhook/release'), [id]);
      else await db.query(sql('sensors/webhook/settle'), [id, failure]);
      return failure;
    }),
  );
}

export async function undeliveredAlerts(db: Queryable): Promise<{ waiting: number; error: string | null }> {
  return (await db.query(sql('sensors/webhook/waiting'))).rows[0];
}
