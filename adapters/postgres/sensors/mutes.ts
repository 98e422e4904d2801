import { sql } from '../../sql/statements.js';
import type { Queryable } from '../pool.js';

/** Alerts of a pipeline. With no sensor or no rule, it takes in all. */
export interface Scope {
  pipeline: string;
  sensor?: string | null;
  rule?: string | null;
}

export interface Mute extends Scope {
  muted_until: Date;
}

async function rowsOf<Row>(
  db: Queryable,
  name: string,
  { pipeline, sensor, rule }: Scope,
  ...more: unknown[]
) {
  return (await db.query(sql(name), [pipeline, sensor, rule, ...more])).rows as Row[];
}

/** In place of the pipeline, the scope may hold an alert's id. */
export const ackAlerts = (db: Queryable, scope: Scope, note?: string) =>
  rowsOf<Scope & { opened_at: Date }>(db, 'sensors/mutes/ack', scope, note);

export const addMute = (db: Queryable, scope: Scope, ms: number, note?: string) =>
  rowsOf<Mute>(db, 'sensors/mutes/mute', scope, ms, note);

export const liftMutes = (db: Queryable, scope: Scope) => rowsOf<Mute>(db, 'sensors/mutes/unmute', scope);

export const mutesCovering = (db: Queryable, scope: Scope) =>
  rowsOf<Mute>(db, 'sensors/mutes/covering', scope);

export async function knownSensors(db: Queryable, pipeline: string): Promise<string[]> {
  return (await db.query(sql('sensors/mutes/sensors'), [pipeline])).rows.map(({ sensor }) => sensor);
}
