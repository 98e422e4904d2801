import assert from 'node:assert/strict';
import { connectAsync } from 'mqtt';
import { packagePath } from '../adapters/files/package-path.js';
import { Cluster } from '../adapters/kafka/cluster.js';
import { newestMessages } from '../adapters/kafka/sample.js';
import { linksOf } from '../app/runtime/relays/health.js';
import { kafkaOf } from '../app/runtime/sensors/addresses.js';
import { mosquitto } from '../app/services/mosquitto.js';
import { narrowMosquitto } from '../test/support/brokers.js';
import type { Results } from './results.js';
import { type Program, type Rig, withRig } from './rig.js';
import { until } from './streams.js';

const BACKLOG = 50_000;
const SENSORS = 100;

const payloadOf = (n: number) =>
  JSON.stringify({ sensor_id: `S${n % SENSORS}`, value: n, timestamp: '2024-10-22T10:40:00.000Z' });

/** Queues a backlog while the subscriber is frozen, and times it from the thaw. The first of two rounds warms it up. */
async function drain(
  rig: Rig,
  url: string,
  topic: string,
  by: Program,
  has: (count: number) => Promise<void>,
) {
  const device = await connectAsync(url);
  async function round(from: number) {
    by.child.kill('SIGSTOP');
    try {
      for (let sent = from; sent < from + BACKLOG; sent += 1000) {
        const numbers = Array.from({ length: 1000 }, (_, n) => sent + n);
        await Promise.all(
          numbers.map((n) => device.publishAsync(`${topic}/S${n % SENSORS}`, payloadOf(n), { qos: 1 })),
        );
      }
    } finally {
      by.child.kill('SIGCONT');
    }
    return rig.measure(() => has(from + BACKLOG));
  }
  await round(0);
  return round(BACKLOG).finally(() => Promise.all([device.endAsync(), by.stop()]));
}

function bridgeOn(broker: typeof mosquitto, label: string, results: Results): Promise<number> {
  const routes = [{ from: 'bridged/#', to: 'bridged', key: '{2}' }];
  return withRig({ sensors: { mqtt: { routes } } }, async (rig) => {
    const [kafka, { ports }] = await Promise.all([kafkaOf(rig.home), rig.home.services.use(broker)]);
    const url = `mqtt://127.0.0.1:${ports.mqtt}`;

    const bare = rig.start(process.execPath, [
      packagePath('bench/peers/subscriber.js'),
      url,
      'bare/#',
      `${BACKLOG}`,
    ]);
    await bare.says(/subscribed/);
    const peer = await drain(rig, url, 'bare', bare, () => bare.says(/received/));

    const worker = await rig.startWorker();
    await until(1, async () => (await linksOf(rig.home)).filter(({ connected }) => connected).length);
    const cluster = new Cluster(kafka);
    async function inKafka(): Promise<number> {
      const [partition] = (await cluster.describe(['bridged'])).partitions;
      return partition ? cluster.offset(partition, 'latest') : 0;
    }
    const has = (count: number) => until(count, () => inKafka().catch(() => 0));
    const ours = await drain(rig, url, 'bridged', worker, has).finally(() => cluster.close());

    const written = (await newestMessages(kafka, 'bridged', 4 * BACKLOG)) ?? [];
    assert.equal(written.length, 2 * BACKLOG);
    assert(
      written.every(({ value }, n) => `${Buffer.from(value ?? [])}` === payloadOf(n)),
      'The order has changed',
    );

    for (const [by, measured] of [
      ['Quakeline', ours],
      ['A bare subscriber', peer],
    ] as const) {
      results.add(label, by, measured);
      results.note(`${label}, ${by}: ${Math.round(BACKLOG / measured.seconds)} messages a second`);
    }
    results.note(
      `${label}: our rate is ${(peer.seconds / ours.seconds).toFixed(2)} of the bare subscriber's`,
    );
    return BACKLOG / ours.seconds;
  });
}

export async function bridge(results: Results): Promise<void> {
  const rate = await bridgeOn(mosquitto, 'MQTT backlog', results);
  results.atLeast('MQTT backlog: our rate to 5,000 messages a second', rate / 5000, 1);
  await bridgeOn(narrowMosquitto, 'MQTT backlog, 20 in flight', results);
}
