import { statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { AclOperations, AclPermissionTypes, ResourcePatternTypes, ResourceTypes } from '@platformatic/kafka';
import { connectAsync } from 'mqtt';
import { beforeAll, expect, onTestFailed, onTestFinished, test } from 'vitest';
import { Cluster } from '../../adapters/kafka/cluster.js';
import { newestMessages } from '../../adapters/kafka/sample.js';
import { linksOf } from '../../app/runtime/relays/health.js';
import { mqttUrl } from '../../app/runtime/sensors/addresses.js';
import { Redeliveries } from '../../transforms/sensors/redeliveries.js';
import { IN_FLIGHT, kafkaWith, narrowMosquitto } from '../support/brokers.js';
import { eventually } from '../support/eventually.js';
import { atEnd, quakeline, startCommand, testHome } from '../support/homes.js';
import { kafkaTools } from '../support/kafka.js';
import { rowsOf, untilCounts } from '../support/pipelines.js';
import { tcpProxy } from '../support/tcp-proxy.js';
import { ownPipeline } from '../transforms/sensors/batches.js';
import { crash } from './processes.js';
import { loneBroker, secondBroker } from './second-broker.js';

const STRICT = [
  'auto.create.topics.enable=false',
  'authorizer.class.name=org.apache.kafka.metadata.authorizer.StandardAuthorizer',
  'allow.everyone.if.no.acl.found=true',
];
const HOLD = 50;
const DOOR = { topic: 'doors', sensor: '$key', value: 'v', time: { from: 'at' } };
const TOPICS = ['open', 'missing', 'denied', 'split', 'outage', 'stream', 'saved', 'doors'];
const routes = TOPICS.map((to) => ({ from: `${to}/#`, to, key: '{2}' }));
const home = testHome({ sensors: { mqtt: { routes } } });

const [first, second, strict] = [loneBroker(home.log), loneBroker(home.log), kafkaWith(() => STRICT)];
let kafka;
let place;
let tools;
let device;

const configure = (sensors) =>
  writeFileSync(join(home.config.home, 'quakeline.yaml'), JSON.stringify({ sensors: { kafka, ...sensors } }));

beforeAll(async () => {
  [place] = await Promise.all([
    first.start(strict),
    home.database(),
    home.temporal(),
    home.services.use(narrowMosquitto),
  ]);
  kafka = { brokers: [`127.0.0.1:${place.ports.broker}`] };
  tools = kafkaTools(kafka);
  await tools.create(['open', 'denied', 'outage', 'saved', 'doors']);
  await tools.create('stream', 3);
  configure({ mqtt: { routes, hold: { messages: HOLD } } });
  device = await connectAsync(mqttUrl(home));
  atEnd(() => device.endAsync(true));
});

const health = async () => (await linksOf(home)).find(({ kind }) => kind === 'mqtt');
const untilHealth = (fields) => eventually(async () => expect(await health()).toMatchObject(fields));
const numbers = (from, to) => Array.from({ length: to - from }, (_, n) => `${from + n}`);
const publish = (topic, values, qos = 1) =>
  Promise.all(values.map((value) => device.publishAsync(topic, value, { qos })));
const textOf = ({ value }) => `${Buffer.from(value)}`;
const recordsOf = (topic) => newestMessages(kafka, topic, 1_000_000);
const holds = (topic, values) =>
  eventually(async () => expect((await recordsOf(topic)).map(textOf)).toEqual(values));
const stored = (count, where = 'true') =>
  eventually(async () =>
    expect(await rowsOf(home, `select count(*)::int from sensor_mqtt_held where ${where}`)).toEqual([
      [count],
    ]),
  );

function startWorker() {
  const worker = startCommand(home, ['worker']);
  onTestFailed(() => console.log(worker.output.stderr));
  onTestFinished(() => worker.stop());
  const says = (pattern) => eventually(() => expect(worker.output.stderr).toMatch(pattern));
  return { ...worker, says };
}

/** The clocks of its lease and its report are put forward, which saves ten seconds. */
async function kill(worker) {
  await worker.stop('SIGKILL');
  await rowsOf(home, `update sensor_relays set renewed_at = renewed_at - interval '10 s'`);
  await rowsOf(home, `update sensor_links set seen_at = seen_at - interval '10 s'`);
}

test('topics that are missing, forbidden or without a leader hold up no other, and lose nothing in a kill', async () => {
  const joining = secondBroker(place, STRICT);
  await second.start(joining);
  const assignments = [1, 2].map((id, partition) => ({ partition, brokers: [id] }));
  await tools.admin.createTopics({ topics: ['split'], partitions: -1, replicas: -1, assignments });
  const right = (operation, permissionType) => ({
    ...{ resourceType: ResourceTypes.TOPIC, resourceName: 'denied', principal: 'User:*', host: '*' },
    ...{ resourcePatternType: ResourcePatternTypes.LITERAL, operation, permissionType },
  });
  const ban = right(AclOperations.WRITE, AclPermissionTypes.DENY);
  await tools.admin.createAcls({ creations: [right(AclOperations.ALL, AclPermissionTypes.ALLOW), ban] });
  const worker = startWorker();
  await untilHealth({ connected: true });
  // Java's partitioner puts `d` in the partition that loses its leader. It goes first, so no batch gets through whole.
  const toBoth = (values) =>
    Promise.all(values.flatMap((value) => ['d', 'a'].map((key) => publish(`split/${key}`, [value]))));
  await toBoth(['0']);
  await holds('split', ['0', '0']);
  await second.kill();

  await toBoth(numbers(1, 101));
  await publish('missing', numbers(0, 10), 0);
  await publish('missing', numbers(10, 110));
  await publish('denied', numbers(0, 100));
  await publish('open', numbers(0, 100));
  await holds('open', numbers(0, 100));
  await worker.says(/to missing will try again: .*Unknown topic/);
  await worker.says(/to denied will try again: .*authoriz/i);
  await worker.says(/to split will try again/);
  await untilHealth({ connected: true, waiting: 410, lost: 0, last_error: expect.stringMatching(/^Topic /) });

  await kill(worker);
  await untilHealth({ connected: false, waiting: 410, last_error: expect.stringMatching(/^No worker/) });
  startWorker();
  await publish('missing', numbers(110, 200));
  await publish('open', numbers(100, 200));
  await holds('open', numbers(0, 200));
  await Promise.all([
    tools.create('missing'),
    tools.admin.deleteAcls({ filters: [ban] }),
    second.start(joining),
  ]);
  await holds('missing', numbers(0, 200));
  await holds('denied', numbers(0, 100));
  await untilHealth({ connected: true, waiting: 0, lost: 0 });
  await stored(0);
  // The partition that kept its leader may have had one batch from each worker.
  const split = await recordsOf('split');
  const inPartition = (wanted) => split.filter(({ partition }) => partition === wanted).map(textOf);
  expect([[...new Set(inPartition(0))], inPartition(1)]).toEqual([numbers(0, 101), numbers(0, 101)]);
  expect(inPartition(0).length).toBeLessThanOrEqual(201);
  const written = split.filter(({ partition }) => partition === 0);
  const redeliveries = new Redeliveries(ownPipeline({ m: { ...DOOR, topic: 'split' } }), written);
  redeliveries.mark([]);
  expect(written.filter(({ duplicate }) => !duplicate).map(textOf)).toEqual(numbers(0, 101));
  await second.kill();
});

test('while Kafka is down, messages keep their times through a kill, and QoS 0 beyond the limit is counted', async () => {
  const worker = startWorker();
  await untilHealth({ connected: true });
  await publish('outage', ['first']);
  await holds('outage', ['first']);
  await first.kill();

  const from = Date.now();
  await publish('outage', numbers(0, HOLD + 30), 0);
  await publish('outage', numbers(100, 100 + IN_FLIGHT + 5));
  await untilHealth({
    connected: false,
    waiting: HOLD + IN_FLIGHT,
    lost: 30,
    last_error: expect.stringMatching(/^Kafka at/),
  });
  await worker.says(/to outage lost messages \(30\)/);
  await stored(IN_FLIGHT, 'receipt is not null');
  const killedAt = Date.now();
  await kill(worker);

  // This one starts with Kafka down, and the broker sends it the unacknowledged messages again.
  const next = startWorker();
  await next.says(/will try again: Kafka at/);
  await publish('outage', numbers(200, 207), 0);
  await untilHealth({ connected: false, waiting: HOLD + IN_FLIGHT, lost: 37 });
  await first.start(strict);
  await holds('outage', ['first', ...numbers(0, HOLD), ...numbers(100, 100 + IN_FLIGHT + 5)]);
  const times = (await recordsOf('outage'))
    .slice(1)
    .map(({ timestamp }) => timestamp >= from && timestamp <= killedAt);
  // The broker kept the last five to itself, and MQTT does not say since when.
  expect(times).toEqual([...Array(HOLD + IN_FLIGHT).fill(true), ...Array(5).fill(false)]);
  await untilHealth({ connected: true, waiting: 0, lost: 37 });
});

test('a kill at full speed loses nothing and keeps the order, and a stop repeats nothing', async () => {
  const keys = numbers(0, 10);
  const cluster = new Cluster(kafka);
  onTestFinished(() => cluster.close());
  async function count() {
    const { partitions } = await cluster.describe(['stream']);
    const ends = await Promise.all(partitions.map((partition) => cluster.offset(partition, 'latest')));
    return ends.reduce((sum, end) => sum + end);
  }
  const send = (from, to) => Promise.all(numbers(from, to).map((n) => publish(`stream/${n % 10}`, [n])));
  const whenUnderWay = (from) => eventually(async () => expect(await count()).toBeGreaterThan(from + 500));
  await send(0, 4000);
  const stopped = startWorker();
  await whenUnderWay(0);
  expect((await stopped.stop()).code).toBe(0);
  const atStop = await count();

  await send(4000, 16_000);
  const killed = startWorker();
  await whenUnderWay(atStop);
  await kill(killed);
  const atKill = (await recordsOf('stream')).map(textOf);
  expect(new Set(atKill).size).toBe(atKill.length);
  expect(atKill.length).toBeLessThan(16_000);

  startWorker();
  await eventually(async () => expect(await count()).toBeGreaterThanOrEqual(16_000));
  await eventually(async () => expect(new Set((await recordsOf('stream')).map(textOf)).size).toBe(16_000));
  const records = await recordsOf('stream');
  for (const key of keys) {
    const values = records.filter((record) => `${Buffer.from(record.key)}` === key).map(textOf);
    expect([...new Set(values)]).toEqual(numbers(0, 16_000).filter((n) => n % 10 === +key));
  }
});

test('what Mosquitto has saved for an absent bridge outlasts its crash, at QoS 0 too', async () => {
  await publish('saved', numbers(0, 10), 0);
  await publish('saved', numbers(10, 20));
  const published = Date.now();
  const file = join(home.config.home, 'mosquitto/mosquitto.db');
  await eventually(() => expect(statSync(file).mtimeMs).toBeGreaterThan(published + 100));
  await crash(home, 'mosquitto');
  startWorker();
  await holds('saved', numbers(0, 20));
});

test('a door that changes back within a second keeps its alarm through a kill, and no redelivery counts', async () => {
  const lose = { acknowledgements: false, messages: false };
  const passes = (_, fromBridge) => !(fromBridge ? lose.acknowledgements : lose.messages);
  const { port } = await tcpProxy(Number(new URL(mqttUrl(home)).port), { passes });
  const doors = { inputs: { open: { ...DOOR, thresholds: { ajar: { above: 0.5 } } } } };
  configure({ pipelines: { doors }, mqtt: { routes, url: `mqtt://127.0.0.1:${port}` } });
  const at = `${new Date().toISOString().slice(0, 19)}Z`;
  const report = (sensor, values, qos = 1) =>
    publish(
      `doors/${sensor}`,
      values.map((v) => JSON.stringify({ v, at })),
      qos,
    );
  await rowsOf(home, 'delete from sensor_links');
  const worker = startWorker();
  expect(await quakeline(home, ['sensors', 'start', 'doors'])).toMatchObject({ code: 0 });
  await untilHealth({ connected: true });

  lose.acknowledgements = true;
  await report('rain', [0.2, 0.2], 0);
  await report('written', [1, 0, 1]);
  await report('cut', [1, 0]);
  await untilCounts(home, 'doors', { messages: 7, readings: 7 });
  // The broker has sent this one, so it comes again with the DUP flag, but the bridge never saw it.
  lose.messages = true;
  await report('cut', [1]);
  await kill(worker);
  Object.assign(lose, { acknowledgements: false, messages: false });
  startWorker();
  // A publisher's own resend has no flag.
  await report('written', [1]);

  await untilCounts(home, 'doors', { messages: 14, readings: 8, duplicates: 6 });
  const alerts = `select sensor, closed_at is null from sensor_alerts where rule = 'ajar' order by 1, 2`;
  expect(await rowsOf(home, alerts)).toEqual([
    ['cut', false],
    ['cut', true],
    ['written', false],
    ['written', true],
  ]);
});
