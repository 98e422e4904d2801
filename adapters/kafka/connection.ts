import type { BaseOptions } from '@platformatic/kafka';
import { messageOf } from '../../model/errors.js';
import type { SensorSettings } from '../../model/sensors/settings.js';
import { readPem } from '../pem.js';

/** Where a cluster is and how to log in. */
export type KafkaConnection = SensorSettings['kafka'] & { brokers: string[] };

/** The header by which the MQTT bridge marks its records. Its value is the MQTT topic. */
export const BRIDGE_HEADER = 'mqtt-topic';

const pem = ([name, path]: [string, string | undefined]) => [
  name,
  path === undefined ? undefined : readPem(`sensors.kafka.tls.${name}`, path),
];

export function clientOptions({ brokers, tls, sasl }: KafkaConnection): BaseOptions {
  return {
    clientId: 'quakeline',
    bootstrapBrokers: brokers,
    retries: 0,
    requestTimeout: 15_000,
    ...(tls && { tls: Object.fromEntries(Object.entries(tls).map(pem)) }),
    ...(sasl && { sasl }),
  };
}

/** The client wraps a fault in several layers, of which only the innermost says what happened. */
function causesOf(error: unknown): string[] {
  if (error instanceof AggregateError && error.errors.length > 0)
    return error.errors.filter(Boolean).flatMap(causesOf);
  return error instanceof Error && error.cause ? causesOf(error.cause) : [messageOf(error)];
}

export function kafkaError({ brokers }: KafkaConnection, error: unknown): Error {
  return new Error(`Kafka at ${brokers.join(',')}: ${[...new Set(causesOf(error))].join('; ')}`);
}
