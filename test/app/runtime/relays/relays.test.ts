import { connectAsync } from 'mqtt';
import { beforeAll, describe, expect, onTestFinished, test, vi } from 'vitest';
import { newestMessages } from '../../../../adapters/kafka/sample.js';
import { askRedis } from '../../../../adapters/redis/client.js';
import { Home } from '../../../../app/runtime/home.js';
import { linksOf } from '../../../../app/runtime/relays/health.js';
import { mqttBridge } from '../../../../app/runtime/relays/mqtt-bridge.js';
import { redisOutlet } from '../../../../app/runtime/relays/outlets.js';
import { keepRunning } from '../../../../app/runtime/relays/relay.js';
import { kafkaOf, mqttUrl, redisUrl } from '../../../../app/runtime/sensors/addresses.js';
import { startPipelines } from '../../../../app/runtime/sensors/control.js';
import { sensorActivities } from '../../../../app/runtime/sensors/worker.js';
import { startWorker, WORKFLOWS } from '../../../../app/runtime/temporal/worker.js';
import { freePort } from '../../../../app/services/ports.js';
import { redis } from '../../../../app/services/redis.js';
import { sensorSettings } from '../../../../model/sensors/settings.js';
import { mosquittoWith } from '../../../support/brokers.js';
import { eventually } from '../../../support/eventually.js';
import { atEnd, quakeline, testHome } from '../../../support/homes.js';
import { kafkaTools } from '../../../support/kafka.js';
import { rowsOf, untilCounts } from '../../../support/pipelines.js';
import { tcpProxy } from '../../../support/tcp-proxy.js';
import { openApi } from '../../../support/web.js';

const home = testHome();
let tools;

beforeAll(async () => {
  // A copy for each subscription that matches, which is the default from Mosquitto 2.1 on.
  const mosquitto = mosquittoWith('allow_duplicate_messages true');
  const [kafka] = await Promise.all([kafkaOf(home), home.database(), home.services.use(mosquitto)]);
  tools = kafkaTools(kafka);
  await startWorker(home, { taskQueue: 'quakeline', ...WORKFLOWS });
  await startWorker(home, { taskQueue: 'quakeline-sensors', activities: sensorActivities(home) });
  await startPipelines(home);
});

const mqttWith = (mqtt) => ({ mqtt: sensorSettings.parse({ mqtt }).mqtt });
const untilLink = (name, fields) =>
  eventually(async () =>
    expect((await linksOf(home)).find((link) => link.name === name)).toMatchObject(fields),
  );

/** Runs one relay, with other sensor settings if given, until it is stopped or the test ends. */
function run(relay, settings = {}) {
  const log = { debug: vi.fn(), info: vi.fn(), warn: vi.fn() };
  const own = new Home({ ...home.config, sensors: { ...home.config.sensors, ...settings } }, log);
  Object.assign(own, { services: home.services, database: () => home.database() });
  const stopping = new AbortController();
  const running = keepRunning('It', relay(own), stopping.signal, log);
  const stop = () => {
    stopping.abort();
    return running;
  };
  onTestFinished(stop);
  return { log, stop };
}

test('Redis gets the last text of each key, and catches up after a flush or a restart', async () => {
  await home.services.use(redis);
  const url = redisUrl(home);
  const ask = (question) => askRedis(url, question);
  const keys = ['2022-1-1-22-sensor1', '2022-1-1-23-sensor2'];
  const holds = (values) =>
    eventually(async () => expect(await ask((client) => client.mGet(keys))).toEqual(values));
  run(redisOutlet);
  await tools.send(
    'data_sensor',
    ['299.15', '301.0'].map((value) => ({ key: keys[0], value })),
  );
  await holds(['301.0', null]);
  await ask((client) => client.flushAll());
  await holds(['301.0', null]);

  await ask((client) => client.sendCommand(['SHUTDOWN', 'NOSAVE'])).catch(() => {});
  await tools.send('data_sensor', [{ key: keys[1], value: '300.50' }]);
  await untilCounts(home, 'river', { readings: 3 });
  await holds(['301.0', '300.50']);
  await untilLink('redis', { connected: true, waiting: 0, last_error: expect.any(String) });
});

test('the MQTT bridge skips retained messages, loses none while it or Kafka is away, and counts repeats once', async () => {
  const device = await connectAsync(mqttUrl(home));
  atEnd(() => device.endAsync());
  const publish = (topic, value, retain = false) => device.publishAsync(topic, value, { qos: 1, retain });
  const sample = (value) =>
    JSON.stringify({ sensor_id: 'q', value, timestamp: `2024-10-22T10:40:0${value}` });
  const subscribed = ({ log }) => eventually(() => expect(log.debug).toHaveBeenCalled());

  await publish('sensor-data', sample(0), true);
  const first = run(mqttBridge);
  await subscribed(first);
  const standby = run(mqttBridge);
  await publish('sensor-data', sample(1), true);
  await untilCounts(home, 'windows', { readings: 1 });
  expect(standby.log.debug).not.toHaveBeenCalled();
  await Promise.all([standby.stop(), first.stop()]);

  await publish('sensor-data', sample(2));
  const cutOff = run(mqttBridge, { kafka: { brokers: [`127.0.0.1:${await freePort()}`] } });
  await eventually(() => expect(cutOff.log.warn).toHaveBeenCalledWith(expect.stringMatching(/Kafka at/)));
  await cutOff.stop();

  run(mqttBridge);
  await publish('sensor-data', 'x'.repeat(2_000_000));
  for (const value of [1, 3, 3]) await publish('sensor-data', sample(value));
  await publish('data_sensor/2023-5-6-7-sensor1', '280.0');
  await untilCounts(home, 'windows', { messages: 6, readings: 3, duplicates: 2, rejected: 1 });
  expect(await rowsOf(home, `select value from sensor_readings where sensor = 'q' order by 1`)).toEqual([
    [1],
    [2],
    [3],
  ]);
  await eventually(async () =>
    expect(await rowsOf(home, `select value from sensor_keys where key = '2023-5-6-7-sensor1'`)).toEqual([
      ['280.0'],
    ]),
  );
});

test.each([
  ['is over its size limit', 'small', { 'max.message.bytes': 3000 }, 'small/S1', /larger than the max/],
  ['has no key for compaction', 'compact', { 'cleanup.policy': 'compact' }, 'compact', /without key/],
])('an MQTT message that %s holds up no other', async (_, to, settings, mqttTopic, cause) => {
  await tools.create(to, 1, settings);
  const routes = [{ from: `${to}/#`, to, key: '{2}' }];
  const { log } = run(mqttBridge, mqttWith({ client_id: to, routes }));
  await eventually(() => expect(log.debug).toHaveBeenCalled());
  const device = await connectAsync(mqttUrl(home));
  onTestFinished(() => device.endAsync());
  await device.publishAsync(mqttTopic, 'x'.repeat(5000), { qos: 1 });
  await device.publishAsync(`${to}/S2`, 'next', { qos: 1 });

  const [standIn, next] = await tools.firstValues(to, 2);
  expect(standIn).toMatch(cause);
  expect(standIn).toMatch(/^An MQTT message of 5000 bytes .* It began: x{1000}$/);
  expect(next).toBe('next');
});

/** A bridge for one topic, a device that publishes to it, and what Kafka has of that. */
async function bridged(topic, { kafka = home.config.sensors.kafka, ...mqtt } = {}) {
  const routes = [{ from: topic, to: topic }];
  const bridge = run(mqttBridge, { kafka, ...mqttWith({ client_id: topic, routes, ...mqtt }) });
  await eventually(() => expect(bridge.log.debug).toHaveBeenCalled());
  const device = await connectAsync(mqttUrl(home));
  onTestFinished(() => device.endAsync());
  const publish = (values, qos) =>
    Promise.all(values.map((value) => device.publishAsync(topic, value, { qos })));
  const holds = (values) =>
    eventually(async () => {
      const records = await newestMessages(await kafkaOf(home), topic, 10_000);
      expect(records.map(({ value }) => `${Buffer.from(value)}`)).toEqual(values);
      return records;
    });
  return { ...bridge, publish, holds };
}

test('with Kafka away, QoS 0 is held up to the limit with its time, and every view shows what waits and what was lost', async () => {
  await tools.create('held');
  let isUp = false;
  const port = Number((await kafkaOf(home)).brokers[0].split(':')[1]);
  const kafka = { brokers: [`127.0.0.1:${(await tcpProxy(port, { admits: () => isUp })).port}`] };
  const first = await bridged('held', { kafka, hold: { bytes: 10 } });
  const from = Date.now();
  await first.publish(['aaaa', 'bbbb', 'cc', 'lost', 'lost'], 0);
  await first.publish(['at QoS 1'], 1);
  const away = { connected: false, waiting: 4, lost: 2 };
  await untilLink('mqtt', away);
  const through = Date.now();
  await tools.send('data_sensor', [{ key: '2022-1-2-3-sensor1', value: '300' }]);
  await untilLink('redis', { connected: false, waiting: expect.toSatisfy((keys) => keys > 0) });

  const [api, table, json] = await Promise.all([
    openApi(home),
    quakeline(home, ['sensors', 'status', 'river']),
    quakeline(home, ['sensors', 'status', 'river', '--json']),
  ]);
  expect(table.stdout).toMatch(/^mqtt +no +4 +2 +\S+Z Kafka at 127.0.0.1:\d+: .*\nredis +no +[1-9]/m);
  expect(JSON.parse(json.stdout)).toMatchObject([
    { pipeline: 'river', links: expect.arrayContaining([expect.objectContaining(away)]) },
  ]);
  const { status, body } = await api.get('/healthz');
  expect([status, body.links[0]]).toMatchObject([
    200,
    { ...away, last_error: expect.stringMatching(/^Kafka: /) },
  ]);
  expect(JSON.stringify(body)).not.toContain('127.0.0.1');
  expect(await api.metrics()).toMatchObject({
    'quakeline_link_connected{kind="mqtt",name="mqtt"}': 0,
    'quakeline_link_waiting{kind="mqtt",name="mqtt"}': 4,
    'quakeline_link_lost_total{kind="mqtt",name="mqtt"}': 2,
    'quakeline_link_connected{kind="redis",name="redis"}': 0,
  });
  await first.stop();
  expect(first.log.warn).toHaveBeenCalledWith(expect.stringContaining('to held lost messages (2)'));
  expect(await rowsOf(home, 'select qos from sensor_mqtt_held where receipt is not null')).toEqual([[1]]);

  // As version 0.2.0 held it.
  await rowsOf(home, `update sensor_mqtt_held set delivery = null where payload = 'aaaa'`);
  isUp = true;
  const second = await bridged('held', { kafka });
  await second.publish(['after'], 1);
  const records = await second.holds(['aaaa', 'bbbb', 'cc', 'at QoS 1', 'after']);
  expect(records.map(({ timestamp }) => timestamp >= from && timestamp <= through)).toEqual([
    true,
    true,
    true,
    true,
    false,
  ]);
  expect(records.map(({ delivery }) => delivery?.replace(/ \d+/, ''))).toEqual([
    undefined,
    '0 again',
    '0 again',
    '1 again',
    '1',
  ]);
  await untilLink('mqtt', { connected: true, waiting: 0, lost: 2 });
});

test('hold.acknowledge lets the broker forget what Postgres has, and a changed route takes that along', async () => {
  await tools.create('mended');
  const kafka = { brokers: [`127.0.0.1:${await freePort()}`] };
  const routes = [{ from: 'mended', to: 'misspelt' }];
  const first = await bridged('mended', { kafka, routes, hold: { acknowledge: true } });
  await first.publish(['1', '2'], 1);
  const acknowledged = 'select topic from sensor_mqtt_held where receipt is null';
  await eventually(async () =>
    expect(await rowsOf(home, acknowledged)).toEqual([['misspelt'], ['misspelt']]),
  );
  await first.stop();
  const second = await bridged('mended');
  await second.publish(['3'], 1);
  await second.holds(['1', '2', '3']);
});

test('a burst beyond the hold and beyond the size of a batch arrives whole while Kafka is well', async () => {
  await tools.create('burst', 1, { 'max.message.bytes': 1000 });
  const { publish, holds, log } = await bridged('burst', { hold: { messages: 200 } });
  await publish(['first'], 1);
  await holds(['first']);
  const values = Array.from({ length: 600 }, (_, n) => `${n}`);
  await publish(values, 0);
  // Not even the note on this one fits.
  await publish(['x'.repeat(2000), 'last'], 1);
  await holds(['first', ...values, 'last']);
  await eventually(() =>
    expect(log.warn.mock.calls).toEqual([[expect.stringMatching(/lost messages \(1\).*larger/)]]),
  );
});

describe('subscriptions', () => {
  const SUBSCRIBE = 0x82;
  let device;
  beforeAll(async () => {
    device = await connectAsync(mqttUrl(home));
    atEnd(() => device.endAsync());
    await tools.create('routed');
  });

  async function start(client_id, filters, url = undefined) {
    const routes = filters.map((from) => ({ from, to: 'routed', key: client_id }));
    const bridge = run(mqttBridge, mqttWith({ client_id, routes, url }));
    await eventually(() => expect(bridge.log.debug).toHaveBeenCalledWith(expect.stringMatching(/takes/)));
    return bridge;
  }
  async function publish(...topics) {
    for (const topic of topics) await device.publishAsync(topic, '1', { qos: 1 });
  }
  const arrived = async (clientId) =>
    (await newestMessages(await kafkaOf(home), 'routed', 1000))
      .filter(({ key }) => `${Buffer.from(key)}` === clientId)
      .map(({ mqttTopic }) => mqttTopic);
  const holds = (clientId, topics) =>
    eventually(async () => expect(await arrived(clientId)).toEqual(topics), 10_000);

  test('overlapping and shared routes give each message once', async () => {
    await start('overlap', ['a/+/x', 'a/b/#', 'a/b/y', 'b/#', 'b/c', '$share/g/s/+', '$share/g/s/1']);
    await publish('a/b/x', 'a/c/x', 'a/c/unrouted', 'a/b/y', 'b/c', 'b/c', 's/1', 'a/b');
    await holds('overlap', ['a/b/x', 'a/c/x', 'a/b/y', 'b/c', 'b/c', 's/1', 'a/b']);
  });

  test('edited routes lose nothing that waited, and leave no old subscription', async () => {
    const many = Array.from({ length: 20 }, (_, n) => `e/${n}`);
    await (await start('edited', [...many, '$share/g/e/shared'])).stop();
    await publish('e/0', 'e/19');
    await start('edited', ['e/#']);
    await publish('e/1', 'e/18', 'e/shared', 'e/new');
    await holds('edited', ['e/0', 'e/19', 'e/1', 'e/18', 'e/shared', 'e/new']);
  });

  test('a session that 0.2.0 left loses the subscriptions that nobody noted', async () => {
    const old = await connectAsync(mqttUrl(home), { clientId: 'old', clean: false });
    await old.subscribeAsync(['o/#', 'o/+/x', 'p/+', 'p/1', 'q/hidden'], { qos: 1 });
    await old.endAsync();
    await publish('o/waited');
    await start('old', ['o/waited', 'o/1/x', 'p/+', 'p/1', 'q/+']);
    await publish('o/1/x', 'p/1', 'q/last');
    await holds('old', ['o/waited', 'o/1/x', 'p/1', 'q/last']);
    // No route hints at this one, so only its copies show it.
    await eventually(async () => {
      await publish('q/hidden', 'q/last');
      await eventually(async () => expect((await arrived('old')).at(-1)).toBe('q/last'));
      expect((await arrived('old')).slice(-3)).toEqual(['q/last', 'q/hidden', 'q/last']);
    }, 10_000);
  });

  test('a broker that refuses a widened filter gets those of the routes, eight at a time', async () => {
    const requests = [];
    const passes = (bytes, fromClient) => {
      if (fromClient && bytes[0] === SUBSCRIBE) requests.push(`${bytes}`.match(/w\/[\w+/]+/g));
      // The last byte of the answer is the verdict on the last filter.
      else if (!fromClient && requests.at(-1)?.at(-1) === 'w/+/+' && bytes[0] === 0x90)
        bytes[bytes.length - 1] = 0x80;
      return true;
    };
    const { port } = await tcpProxy(Number(new URL(mqttUrl(home)).port), { passes });
    const filters = [...Array.from({ length: 8 }, (_, n) => `w/${n}`), 'w/+/x', 'w/b/+'];
    await start('refused', filters, `mqtt://127.0.0.1:${port}`);
    await publish('w/7', 'w/a/x', 'w/b/y');
    await holds('refused', ['w/7', 'w/a/x', 'w/b/y']);
    expect(requests).toEqual([filters.slice(0, 8), ['w/+/+'], filters.slice(0, 8), ['w/+/x', 'w/b/+']]);
  });
});
