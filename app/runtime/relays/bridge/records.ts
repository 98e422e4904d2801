import { BRIDGE_HEADER, DELIVERY_HEADER } from '../../../../adapters/kafka/connection.js';
import type { OutgoingMessage } from '../../../../adapters/kafka/producer.js';
import { type MqttMessage, STAND_IN } from '../../../../model/sensors/mqtt.js';

/** Kafka refuses a record over about 1 MiB by default, and hangs up on a far larger one without saying why. */
const MOST_BYTES = 900_000;

/**
 * Takes the place of a message that Kafka will never accept, which would hold up all that follow. The pipeline
 * rejects it, and so leaves a dead letter.
 */
const standIn = (payload: Buffer, cause: string) =>
  Buffer.concat([
    Buffer.from(
      `${STAND_IN.opening}${payload.length} bytes did not reach Kafka. ${cause}${STAND_IN.quoting}`,
    ),
    payload.subarray(0, 1000),
  ]);

export const fitForKafka = (payload: Buffer): Buffer =>
  payload.length > MOST_BYTES ? standIn(payload, 'It was too large.') : payload;

export const recordOf = (
  topic: string,
  { key, mqttTopic, payload, receivedAt, delivery }: MqttMessage,
): OutgoingMessage => ({
  topic,
  key: key ?? undefined,
  value: payload,
  headers: { [BRIDGE_HEADER]: mqttTopic, ...(delivery && { [DELIVERY_HEADER]: delivery }) },
  timestamp: receivedAt,
});

export const standInFor = (record: OutgoingMessage, cause: string): OutgoingMessage => ({
  ...record,
  // A compacted topic refuses whatever has no key.
  key: record.key ?? record.headers?.[BRIDGE_HEADER],
  value: standIn(Buffer.from(record.value), cause),
});
