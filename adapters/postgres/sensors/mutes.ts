import type { Acknowledged, AlertChoice, Scope, Signature } from '../../../model/api/actions.js';
import type { Mute } from '../../../model/api/sensors.js';
import { execute, type Queryable } from '../pool.js';

const inScope = <Row extends object = Mute>(
  db: Queryable,
  name: string,
  { pipeline, sensor, rule }: Partial<Scope>,
  ...more: unknown[]
) => execute<Row>(db, name, pipeline, sensor, rule, ...more);

/** An alert is wanted if it is open, and has the chosen sensor and rule. */
export const findAlerts = (db: Queryable, choice: AlertChoice) =>
  inScope<{ episode: string; wanted: boolean }>(db, 'sensors/mutes/alerts', choice, choice.episodes);

/** Leaves out the alerts that have closed, and those that another transaction is writing. */
export const ackUnlocked = (db: Queryable, episodes: string[], { by, note }: Signature) =>
  execute<Acknowledged>(db, 'sensors/mutes/ack', episodes, by, note);

export const addMute = (db: Queryable, scope: Scope, ms: number, { by, note }: Signature) =>
  inScope(db, 'sensors/mutes/mute', scope, by, note, ms);

export const liftMutes = (db: Queryable, scope: Scope, { by, note }: Signature) =>
  inScope(db, 'sensors/mutes/unmute', scope, by, note);

export const mutesCovering = (db: Queryable, scope: Scope) => inScope(db, 'sensors/mutes/covering', scope);

export async function knownSensors(db: Queryable, pipeline: string): Promise<string[]> {
  return (await execute(db, 'sensors/mutes/sensors', pipeline)).map(({ sensor }) => sensor);
}
