import type { Acknowledged, AlertChoice, Scope, Signature } from '../../../model/api/actions.js';
import type { Mute } from '../../../model/api/sensors.js';
import { sql } from '../../sql/statements.js';
import type { Queryable } from '../pool.js';

async function rowsOf<Row = Mute>(
  db: Queryable,
  name: string,
  { pipeline, sensor, rule }: Partial<Scope>,
  ...more: unknown[]
) {
  return (await db.query(sql(name), [pipeline, sensor, rule, ...more])).rows as Row[];
}

/** An alert is wanted if it is open, and has the chosen sensor and rule. */
export const findAlerts = (db: Queryable, choice: AlertChoice) =>
  rowsOf<{ episode: string; wanted: boolean }>(db, 'sensors/mutes/alerts', choice, choice.episodes);

/** Leaves out the alerts that have closed, and those that another transaction is writing. */
export async function ackUnlocked(db: Queryable, episodes: string[], { by, note }: Signature) {
  return (await db.query<Acknowledged>(sql('sensors/mutes/ack'), [episodes, by, note])).rows;
}

export const addMute = (db: Queryable, scope: Scope, ms: number, { by, note }: Signature) =>
  rowsOf(db, 'sensors/mutes/mute', scope, by, note, ms);

export const liftMutes = (db: Queryable, scope: Scope, { by, note }: Signature) =>
  rowsOf(db, 'sensors/mutes/unmute', scope, by, note);

export const mutesCovering = (db: Queryable, scope: Scope) => rowsOf(db, 'sensors/mutes/covering', scope);

export async function knownSensors(db: Queryable, pipeline: string): Promise<string[]> {
  return (await db.query(sql('sensors/mutes/sensors'), [pipeline])).rows.map(({ sensor }) => sensor);
}
