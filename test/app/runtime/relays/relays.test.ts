import { connectAsync } from 'mqtt';
import { beforeAll, expect, onTestFinished, test, vi } from 'vitest';
import { askRedis } from '../../../../adapters/redis/client.js';
import { Home } from '../../../../app/runtime/home.js';
import { mqttBridge } from '../../../../app/runtime/relays/mqtt-bridge.js';
import { redisOutlet } from '../../../../app/runtime/relays/outlets.js';
import { keepRunning } from '../../../../app/runtime/relays/relay.js';
import { kafkaOf, mqttUrl, redisUrl } from '../../../../app/runtime/sensors/addresses.js';
import { startPipelines } from '../../../../app/runtime/sensors/control.js';
import { sensorActivities } from '../../../../app/runtime/sensors/worker.js';
import { startWorker, WORKFLOWS } from '../../../../app/runtime/temporal/worker.js';
import { mosquitto } from '../../../../app/services/mosquitto.js';
import { freePort } from '../../../../app/services/ports.js';
import { redis } from '../../../../app/services/redis.js';
import { eventually } from '../../../support/eventually.js';
import { atEnd, testHome } from '../../../support/homes.js';
import { kafkaTools } from '../../../support/kafka.js';
import { rowsOf, untilCounts } from '../../../support/pipelines.js';

const home = testHome();
let tools;

beforeAll(async () => {
  const [kafka] = await Promise.all([kafkaOf(home), home.database(), home.services.use(mosquitto)]);
  tools = kafkaTools(kafka);
  await startWorker(home, { taskQueue: 'quakeline', ...WORKFLOWS });
  await startWorker(home, { taskQueue: 'quakeline-sensors', activities: sensorActivities(home) });
  await startPipelines(home);
});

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
  const { log } = run(mqttBridge, { mqtt: { client_id: to, routes } });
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
