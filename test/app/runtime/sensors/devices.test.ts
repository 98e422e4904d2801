import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { connectAsync } from 'mqtt';
import { beforeAll, expect, test } from 'vitest';
import { readFeed } from '../../../../adapters/postgres/sensors/feed.js';
import { sensorPage } from '../../../../adapters/postgres/sensors/lists.js';
import { kafkaOf, mqttUrl } from '../../../../app/runtime/sensors/addresses.js';
import { startPipelines } from '../../../../app/runtime/sensors/control.js';
import { mosquitto } from '../../../../app/services/mosquitto.js';
import { eventually } from '../../../support/eventually.js';
import { quakeline, startCommand, testHome } from '../../../support/homes.js';
import { kafkaTools } from '../../../support/kafka.js';
import { progress, rowsOf, untilCounts, webhookServer } from '../../../support/pipelines.js';
import { framedMessages, schemaRegistry } from '../../../support/schema-registry.js';
import { CASES, expectResult } from '../../../transforms/sensors/cases.js';

const AVRO_MESSAGES = 3000;
const LIVE_CASES = CASES.filter(({ name, file, live }) =>
  file === 'expression-cases'
    ? live !== false
    : /door|clock|stamped|buffer|river|gateway sends|is a list|uplink|logger.? (lists|upload)|fields that changed/.test(
        name,
      ),
);

const registry = await schemaRegistry();
const hook = await webhookServer(() => 204);
const pipelines = {
  ...Object.fromEntries(LIVE_CASES.map(({ topic, settings }) => [topic, settings])),
  doors: {
    inputs: {
      door: { topic: 'doors', sensor: 'id', value: 'open', thresholds: { ajar: { above: 0, hold: '4s' } } },
    },
    quiet_after: '1s',
  },
  reports: {
    inputs: {
      c: {
        topic: 'reports',
        format: 'avro',
        each: 'samples',
        sensor: '$parent.id',
        value: 'c',
      },
    },
    batch: { max_messages: 3 },
  },
  probes: {
    inputs: {
      c: {
        topic: 'probes',
        when: { '$mqtt.2': 'site' },
        each: '$value',
        sensor: '$mqtt.3',
        value: 'c',
        time: { from: 'at' },
      },
    },
  },
};
const sensors = { heartbeat_timeout: '2s', schema_registry: registry.settings, pipelines };
const home = testHome({ sensors });
let tools;
let worker;

const alertsOf = (pipeline) =>
  rowsOf(home, 'select sensor, opened_at from sensor_alerts where pipeline = $1', pipeline);

async function storedEvents(pipeline, after = 0) {
  const { events, through } = await readFeed(await home.database(), after, { pipelines: [pipeline] });
  const rest = through === after ? [] : await storedEvents(pipeline, through);
  return [...JSON.parse(JSON.stringify(events)), ...rest];
}

beforeAll(async () => {
  writeFileSync(
    join(home.config.home, 'quakeline.yaml'),
    JSON.stringify({ sensors, notify: { ops: { url: `http://${hook.host}`, rules: ['ajar'] } } }),
  );
  const [kafka, framed] = await Promise.all([
    kafkaOf(home),
    framedMessages(registry),
    home.database(),
    home.temporal(),
    home.services.use(mosquitto),
  ]);
  worker = startCommand(home, ['worker']);
  tools = kafkaTools(kafka);
  // The cases' records are old enough for the broker to delete.
  await tools.create(Object.keys(pipelines), 1, { 'retention.ms': -1 });
  await tools.send('reports', Array(AVRO_MESSAGES).fill({ value: framed.avro }));
});

test('a schema registry that is down is waited for', async () => {
  registry.down = true;
  await startPipelines(home, Object.keys(pipelines));
  await eventually(async () =>
    expect((await progress(home, 'reports')).problem).toMatch(/schema registry at .* cannot be reached/),
  );
  expect((await progress(home, 'reports')).counts).toMatchObject({ messages: 0, rejected: 0 });
});

test('holds, clocks, members and Avro come out right with a worker killed midway', async () => {
  const half = (records) => Math.ceil(records.length / 2);
  for (const { topic, records } of LIVE_CASES) await tools.send(topic, records.slice(0, half(records)));
  for (const { topic, records } of LIVE_CASES) await untilCounts(home, topic, { messages: half(records) });
  registry.down = false;
  await eventually(async () => expect((await progress(home, 'reports')).counts.messages).toBeGreaterThan(0));
  const opened = Date.now();
  await tools.send('doors', [{ value: { id: 'D1', open: 1 }, timestamp: opened }]);
  await untilCounts(home, 'doors', { readings: 1 });
  await worker.stop('SIGKILL');
  expect((await progress(home, 'reports')).counts.messages).toBeLessThan(AVRO_MESSAGES);

  for (const { topic, records } of LIVE_CASES) await tools.send(topic, records.slice(half(records)));
  worker = startCommand(home, ['worker']);
  await untilCounts(home, 'reports', {
    messages: AVRO_MESSAGES,
    readings: 2 * AVRO_MESSAGES,
    rejected: AVRO_MESSAGES,
  });
  const distinct = `select count(*)::int, count(distinct (kafka_offset, member))::int from sensor_readings where pipeline = 'reports'`;
  expect(await rowsOf(home, distinct)).toEqual([[2 * AVRO_MESSAGES, 2 * AVRO_MESSAGES]]);
  await eventually(async () => expect(await alertsOf('doors')).toEqual([['D1', new Date(opened + 4000)]]));
  const began_at = new Date(opened).toISOString();
  expect(await storedEvents('doors')).toContainEqual(expect.objectContaining({ kind: 'alert', began_at }));
  await eventually(() =>
    expect(hook.posts.map(({ body }) => body)).toMatchObject([{ sensor: 'D1', began_at }]),
  );
  for (const { topic, records, ...expected } of LIVE_CASES) {
    await untilCounts(home, topic, { messages: records.length });
    expectResult(await storedEvents(topic), expected);
  }
});

test('pages of readings miss no member, though members share their time and offset', async () => {
  const page = async (cursor, limit) =>
    sensorPage(await home.database(), 'api/sensors/readings', { pipeline: 'reports', limit, cursor });
  const first = await page(undefined, 1);
  expect([...first.rows, ...(await page(first.cursor, 2)).rows].map(({ value }) => value)).toEqual([
    0, 21.3, 0,
  ]);
});

test('probes under one MQTT key are told apart, a redelivery counts for no member, and what is skipped is counted', async () => {
  const client = await connectAsync(mqttUrl(home));
  const payload = JSON.stringify([1, 2].map((c) => ({ c, at: '2025-03-10T10:00:00Z' })));
  for (const topic of ['site/p1', 'site/p2', 'site/p1'])
    await client.publishAsync(`probes/${topic}`, payload, { qos: 1 });
  await untilCounts(home, 'probes', { readings: 4, duplicates: 2 });
  await client.publishAsync('probes/bridge/state', 'online', { qos: 1 });
  await client.endAsync();
  await untilCounts(home, 'probes', { messages: 4, skipped: 1, rejected: 0 });
  const letters = `select convert_from(key, 'UTF8'), mqtt_topic from sensor_dead_letters where pipeline = 'probes'`;
  expect(await rowsOf(home, letters)).toEqual(Array(2).fill(['site', 'probes/site/p1']));
  expect((await quakeline(home, ['sensors', 'status', 'probes'])).stdout).toMatch(
    /duplicates +skipped.*probes +running +0 +4 +4 +0 +0 +2 +1 /s,
  );
});

test('a pipeline is suggested from a topic', async () => {
  const [found, absent] = await Promise.all(
    ['reports', 'absent'].map((topic) => quakeline(home, ['sensors', 'suggest', topic])),
  );
  expect(found.stdout).toMatch(
    // Of each message: three numbers of its own, an empty sample, and two good ones that the others repeat.
    /Messages: 200, readings: 602, rejected: 200.*topic: reports\s+format: avro\s+each: samples/s,
  );
  expect(absent).toMatchObject({ code: 1, stderr: expect.stringContaining('Kafka has no such topic') });
});
