import type { KafkaConnection } from '../../../adapters/kafka/connection.js';
import { kafka } from '../../services/kafka.js';
import { mosquitto } from '../../services/mosquitto.js';
import { redis } from '../../services/redis.js';
import type { Home } from '../home.js';

/** The cluster in the settings, else the home's broker if it is running. */
export function runningKafka({ config, services }: Home): KafkaConnection | undefined {
  const { brokers, ...login } = config.sensors.kafka;
  if (brokers) return { brokers, ...login };
  const ports = services.running(kafka);
  return ports && { brokers: [`127.0.0.1:${ports.broker}`] };
}

/** The cluster in the settings, else the home's broker, which is started if need be. */
export async function kafkaOf({ config, services }: Home): Promise<KafkaConnection> {
  const { brokers, ...login } = config.sensors.kafka;
  if (brokers) return { brokers, ...login };
  return { brokers: [`127.0.0.1:${(await services.use(kafka)).ports.broker}`] };
}

/** The Redis in the settings, else the one that `up` runs in this home, if any. */
export function redisUrl({ config, services }: Home): string | undefined {
  if (config.sensors.redis_url) return config.sensors.redis_url;
  const ports = services.running(redis);
  return ports && `redis://127.0.0.1:${ports.redis}`;
}

/** The MQTT broker in the settings, else the one that `up` runs in this home, if any. */
export function mqttUrl({ config, services }: Home): string | undefined {
  if (config.sensors.mqtt.url) return config.sensors.mqtt.url;
  const ports = services.running(mosquitto);
  return ports && `mqtt://127.0.0.1:${ports.mqtt}`;
}
