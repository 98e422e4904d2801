import { sql } from '../../sql/statements.js';
import type { Queryable } from '../pool.js';

/** What a worker knows of its link at one moment. */
export interface LinkState {
  connected: boolean;
  waiting?: number;
  /** The last commit that it has passed on. */
  position?: number | undefined;
}

export interface LinkReport {
  name: string;
  /** False once its worker has gone quiet. */
  alive: boolean;
  connected: boolean;
  waiting: number;
  position: number | null;
  lost: number;
  error: string | null;
  error_at: Date | null;
}

/** `lost` and `error` are what has happened since the last report. */
export async function reportLink(
  db: Queryable,
  name: string,
  worker: string,
  { connected, waiting = 0, position, lost, error }: LinkState & { lost: number; error?: string | undefined },
): Promise<void> {
  await db.query(sql('sensors/links/report'), [name, worker, connected, waiting, position, lost, error]);
}

export async function linkReports(db: Queryable): Promise<LinkReport[]> {
  return (await db.query<LinkReport>(sql('sensors/links/reports'))).rows;
}
