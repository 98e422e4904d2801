import { BRIDGE_HEADER } from '../../../adapters/kafka/connection.js';
import { KafkaProducer, RecordRefused } from '../../../adapters/kafka/producer.js';
import { storeOf } from '../../../adapters/postgres/sensors/progress.js';
import { RelayLease } from '../../../adapters/postgres/sensors/relay-lease.js';
import { mqttRoutes } from '../../../model/sensors/settings.js';
import { routeOf } from '../../../transforms/sensors/mqtt-routes.js';
import type { Home } from '../home.js';
import { kafkaOf, mqttUrl } from '../sensors/addresses.js';
import { sleepUnlessStopped } from '../waiting.js';
import { LinkReporter } from './link-reporter.js';
import type { Relay } from './relay.js';

/** Kafka refuses a record over about 1 MiB by default, and hangs up on a far larger one without saying why. */
const MOST_BYTES = 900_000;

/**
 * Takes the place of a message that Kafka will never accept, which would hold up all that follow. The pipeline
 * rejects it, and so leaves a dead letter.
 */
const standIn = (payload: Buffer, cause: string) =>
  Buffer.concat([
    Buffer.from(`An MQTT message of ${payload.length} bytes did not reach Kafka. ${cause} It began: `),
    payload.subarray(0, 1000),
  ]);

const stateOf = (home: Home) => home.once('MQTT subscription', async () => ({ subscribed: false }));

/** A broker keeps messages only from the first subscription on. This waits a few seconds at most for that. */
export async function untilBridged(home: Home): Promise<void> {
  const [state, patience] = [await stateOf(home), AbortSignal.timeout(3000)];
  while (!state.subscribed && !patience.aborted) await sleepUnlessStopped(50, patience);
}

export function mqttBridge(home: Home): Relay {
  // A second bridge would take over the connection of the first.
  const lease = new RelayLease('mqtt');
  const link = new LinkReporter('mqtt');
  return async (stop, working) => {
    const { sensors } = home.config;
    const [url, routes] = [mqttUrl(home), mqttRoutes(sensors)];
    if (!url || routes.length === 0) return;
    const { subscribe } = await import('../../../adapters/mqtt/client.js');
    const pool = await home.database();
    const clientId = sensors.mqtt.client_id ?? `quakeline${(await storeOf(pool)).id.slice(-12)}`;
    const producer = new KafkaProducer(await kafkaOf(home));

    async function deliver(mqttTopic: string, payload: Buffer): Promise<void> {
      const route = routeOf(routes, mqttTopic);
      if (!route) return home.log.debug(`No route leads from ${mqttTopic} any longer.`);
      const record = { ...route, headers: { [BRIDGE_HEADER]: mqttTopic } };
      const value = payload.length > MOST_BYTES ? standIn(payload, 'It was too large.') : payload;
      await producer.send([{ ...record, value }]).catch((error) => {
        if (!(error instanceof RecordRefused)) throw error;
        // A compacted topic refuses whatever has no key.
        const key = route.key ?? mqttTopic;
        return producer.send([{ ...record, key, value: standIn(payload, error.message) }]);
      });
      working();
    }

    const filters = routes.map(({ from }) => from);
    const state = await stateOf(home);
    let connected = false;
    const onSubscribed = () => {
      connected = true;
      state.subscribed = true;
      home.log.debug(`The MQTT bridge takes ${filters.join(', ')}.`);
    };
    await lease
      .whileHeld(pool, stop, (held) =>
        link.during(
          pool,
          held,
          () => ({ connected }),
          () => subscribe({ url, tls: sensors.mqtt.tls, clientId, filters, deliver, onSubscribed }, held),
        ),
      )
      .finally(() => producer.close());
  };
}
