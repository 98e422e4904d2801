import { messageOf, SettingsError } from '../../../model/errors.js';
import type { Destination } from '../../../model/notify/destinations.js';
import { type Failure, idOf } from '../../../model/notify/notice.js';
import { mqttRoutes } from '../../../model/sensors/settings.js';
import { routeOf } from '../../../transforms/sensors/mqtt-filters.js';
import { mqttUrl, runningKafka } from '../sensors/addresses.js';
import { untilStopped } from '../waiting.js';
import { bodyOf, templateOf, trialNotice } from './bodies.js';
import type { Transport } from './transports.js';

/** A broker has no content type, so a text is taken for JSON if it has an object's opening. */
function payloadOf(destination: Destination) {
  const { body } = destination;
  return bodyOf(destination, typeof body !== 'string' || /\{\s*"/.test(body) ? 'json' : 'text');
}

function failureOf(error: unknown, signal: AbortSignal): Failure {
  signal.throwIfAborted();
  return { error: messageOf(error) };
}

export const mqtt: Transport = async (destination, { url, login }, home) => {
  const { mqtt_topic = '', retain, setting } = destination;
  const { sensors } = home.config;
  const { publish } = await import('../../../adapters/mqtt/publish.js');
  const topicOf = await templateOf(destination, 'mqtt_topic', mqtt_topic, 'mqtt-topic');
  const render = await payloadOf(destination);
  const example = topicOf(trialNotice());
  if (!/^[^$+#][^+#]*$/.test(example))
    throw new SettingsError(`${setting}.mqtt_topic may not hold + or #, or start with $.`);
  const isBridged = !url || url.host === URL.parse(mqttUrl(home) ?? '')?.host;
  const route = isBridged && routeOf(mqttRoutes(sensors), example);
  if (route)
    throw new SettingsError(
      `${setting}.mqtt_topic is bridged to ${route.topic}, where its alerts would be taken for readings.`,
    );
  const tls =
    url || destination.tls
      ? { tls: destination.tls, setting: `${setting}.tls` }
      : { tls: sensors.mqtt.tls, setting: 'sensors.mqtt.tls' };

  return async (notices, signal) => {
    const address = url?.href ?? mqttUrl(home);
    if (!address) return { error: 'no MQTT broker is running. Start `quakeline up`, or set its url' };
    const publications = notices.map((one) => ({
      // An incident has no sensor, and a topic must not be empty.
      topic: topicOf(one) || '/',
      payload: render(one),
      // A worker that dies while Postgres is down takes the closing with it, and most earthquakes have none.
      retain: retain && one.rule !== 'postgres_down' && !one.earthquake,
    }));
    return publish({ url: address, login, ...tls }, publications, signal).then(
      (refusal): Failure | null => (refusal ? { ...refusal, fault: 'notice' } : null),
      (error) => failureOf(error, signal),
    );
  };
};

export const kafka: Transport = async (destination, _, home) => {
  const { kafka_topic: topic = '' } = destination;
  const { KafkaProducer } = await import('../../../adapters/kafka/producer.js');
  const render = await payloadOf(destination);
  return async (notices, signal) => {
    const cluster = runningKafka(home);
    if (!cluster) return { error: 'no Kafka is running. Start `quakeline up`, or set sensors.kafka.brokers' };
    // The key keeps a sensor's notices in one partition, and so in order.
    const records = notices.map((one) => ({
      topic,
      key: one.sensor ?? one.rule,
      value: render(one),
      headers: { id: idOf(one) },
    }));
    const producer = new KafkaProducer(cluster);
    const aborted = untilStopped(signal).then(() => signal.throwIfAborted());
    return Promise.race([producer.send(records), aborted])
      .then(
        () => null,
        (error) => failureOf(error, signal),
      )
      .finally(() => void producer.close().catch(() => {}));
  };
};
