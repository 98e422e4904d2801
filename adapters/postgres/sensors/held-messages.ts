import type { MqttMessage, Volume } from '../../../model/sensors/mqtt.js';
import { execute, type Queryable } from '../pool.js';

/** What waits for one Kafka topic. */
export interface Backlog {
  topic: string;
  messages: number;
  lastId: number;
  qos0: Volume;
  /** The id of each message that is unacknowledged, by its receipt. */
  receipts: Record<string, number>;
}

/** Storing a message again does nothing. */
export async function holdMessages(
  db: Queryable,
  topic: string,
  messages: MqttMessage[],
  acknowledging: boolean,
): Promise<void> {
  const fields = ['id', 'key', 'mqttTopic', 'payload', 'qos', 'receivedAt', 'receipt', 'delivery'] as const;
  const columns = fields.map((field) => messages.map((message) => message[field]));
  await execute(db, 'sensors/held/add', topic, acknowledging, ...columns);
}

/** An earlier bridge left those up to the id `inherited`, and may have written them. */
export const oldestHeld = (db: Queryable, topic: string, most: Volume, inherited: number) =>
  execute<MqttMessage>(db, 'sensors/held/oldest', topic, most.messages, most.bytes, inherited);

export const removeHeld = (db: Queryable, ids: number[]) => execute(db, 'sensors/held/remove', ids);

/** Sends what waits along today's routes, so that mending a route frees it. What has none keeps its old one. */
export async function rerouteHeld(
  db: Queryable,
  routeOf: (mqttTopic: string) => { topic: string; key?: string } | undefined,
): Promise<void> {
  const rows = await execute(db, 'sensors/held/routes');
  const moved = rows.flatMap(({ mqttTopic, topic, key }) => {
    const route = routeOf(mqttTopic);
    return route && (route.topic !== topic || (route.key ?? null) !== key) ? [{ mqttTopic, ...route }] : [];
  });
  if (moved.length === 0) return;
  const columns = (['mqttTopic', 'topic', 'key'] as const).map((field) => moved.map((route) => route[field]));
  await execute(db, 'sensors/held/reroute', ...columns);
}

export const heldBacklogs = (db: Queryable) => execute<Backlog>(db, 'sensors/held/backlogs');

export async function countHeld(db: Queryable): Promise<number> {
  return (await execute(db, 'sensors/held/count'))[0]?.waiting;
}
