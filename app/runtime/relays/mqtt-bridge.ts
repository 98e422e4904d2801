import { Cluster } from '../../../adapters/kafka/cluster.js';
import type { Session } from '../../../adapters/mqtt/client.js';
import { RelayLease } from '../../../adapters/postgres/sensors/links.js';
import { storeOf } from '../../../adapters/postgres/sensors/progress.js';
import { messageOf } from '../../../model/errors.js';
import { mqttRoutes } from '../../../model/sensors/settings.js';
import type { Home } from '../home.js';
import { kafkaOf, mqttUrl } from '../sensors/addresses.js';
import { sleepUnlessStopped } from '../waiting.js';
import { possibleFilters, Subscriptions } from './bridge/subscriptions.js';
import { LinkReporter } from './link-reporter.js';
import { keepRunning, type Relay } from './relay.js';

const stateOf = (home: Home) => home.once('MQTT subscription', async () => ({ subscribed: false }));

/** A broker keeps messages only from the first subscription on. This waits a few seconds at most for that. */
export async function untilBridged(home: Home): Promise<void> {
  const [state, patience] = [await stateOf(home), AbortSignal.timeout(3000)];
  while (!state.subscribed && !patience.aborted) await sleepUnlessStopped(50, patience);
}

/** Asks whether Kafka answers at all, and gives why not. Those who ask meanwhile share the answer. */
function outageProbe(home: Home): () => Promise<string | undefined> {
  let asking: Promise<string | undefined> | undefined;
  async function ask(): Promise<undefined> {
    const cluster = new Cluster(await kafkaOf(home));
    await cluster.describe([]).finally(() => void cluster.close().catch(() => {}));
  }
  return () => {
    asking ??= ask()
      .catch(messageOf)
      .finally(() => {
        asking = undefined;
      });
    return asking;
  };
}

export function mqttBridge(home: Home): Relay {
  // A second bridge would take over the connection of the first.
  const lease = new RelayLease('mqtt');
  const link = new LinkReporter('mqtt');
  return async (stop, working) => {
    const { log, config } = home;
    const routes = mqttRoutes(config.sensors);
    if (!mqttUrl(home) || routes.length === 0) return;
    const [{ subscribe }, { Lanes }] = await Promise.all([
      import('../../../adapters/mqtt/client.js'),
      import('./bridge/lanes.js'),
    ]);
    const { tls, client_id, hold } = config.sensors.mqtt;
    const [pool, state] = await Promise.all([home.database(), stateOf(home)]);
    const clientId = client_id ?? `quakeline${(await storeOf(pool)).id.slice(-12)}`;
    const filters = routes.map(({ from }) => from);
    const around = { kafka: () => kafkaOf(home), outage: outageProbe(home), hold, link, log };
    const lanes = new Lanes(pool, routes, around);
    let subscribed = false;
    let possible: string[] = [];

    const subscription: Relay = async (until, connected) => {
      const subscriptions = new Subscriptions(filters, possible);
      const onConnected = async (session: Session) => {
        const held = await subscriptions.settle(session);
        [subscribed, state.subscribed] = [true, true];
        log.debug(`The MQTT bridge takes ${held.join(', ')}.`);
        connected();
      };
      const deliver: typeof lanes.deliver = (topic, payload, packet) => {
        subscriptions.notice(topic, payload);
        return lanes.deliver(topic, payload, packet);
      };
      const { room, onAcknowledged } = lanes;
      try {
        // The port of a local broker that has stopped may be another home's by now.
        const url = mqttUrl(home);
        if (!url) throw new Error("The home's MQTT broker is not running.");
        await subscribe({ url, tls, clientId, deliver, room, onAcknowledged, onConnected }, until);
      } catch (error) {
        link.fail(error);
        throw error;
      } finally {
        subscribed = false;
      }
    };

    async function forward(held: AbortSignal): Promise<void> {
      possible = await possibleFilters(pool, clientId, filters);
      await lanes.resume();
      working();
      await keepRunning('The MQTT bridge', subscription, held, log);
      await lanes.close();
    }
    const health = () => ({ connected: subscribed && !lanes.cutOff, waiting: lanes.waiting });
    await lease.whileHeld(pool, stop, (held) => link.during(pool, held, health, () => forward(held)));
  };
}
