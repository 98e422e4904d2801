import { createServer } from 'node:net';
import { beforeAll, expect, onTestFinished, test } from 'vitest';
import { parse } from 'yaml';
import { kafkaOf } from '../../../app/runtime/sensors/addresses.js';
import { startPipelines } from '../../../app/runtime/sensors/control.js';
import { startSensorWorker } from '../../../app/runtime/sensors/worker.js';
import { startWorker, WORKFLOWS } from '../../../app/runtime/temporal/worker.js';
import { createServer as createApi, startServer } from '../../../app/server/server.js';
import { blocksOf, pages } from '../../docs/manual.js';
import { eventually } from '../../support/eventually.js';
import { testHome } from '../../support/homes.js';
import { kafkaTools } from '../../support/kafka.js';
import { rowsOf, untilCounts, webhookServer } from '../../support/pipelines.js';

const [TOKEN, READ, WRITE] = ['the-token-of-the-devices', 'the-token-that-reads', 'the-token-that-writes'];
const { lorawan } = parse(
  blocksOf(pages.get('docs/sensors/http.md')).find(({ language }) => language === 'yaml').text,
).sensors.pipelines;
const [north, everyone] = await Promise.all([webhookServer(() => 204), webhookServer(() => 204)]);
const fridges = {
  sensors: {
    P1: { name: 'Vaccines', site: 'North', latitude: 1, longitude: 2, phone: 'secret' },
    P2: { site: 'south' },
    p3: { site: 'north' },
  },
  inputs: { c: { topic: 'fridges', sensor: '$key', value: '$value', thresholds: { warm: { above: 8 } } } },
  shards: 2,
  silent_after: '3s',
  expire_after: '4s',
};
const small = { inputs: { c: { topic: 'small', sensor: 'id', value: 'c' } } };
const http = { port: 0, token: READ, write_token: WRITE, ingest_token: TOKEN, ingest_size: '10KB' };
const home = testHome({
  http,
  sensors: { pipelines: { lorawan, fridges, small } },
  notify: {
    north: { url: `http://${north.host}`, sensors: { site: 'north' } },
    everyone: { url: `http://${everyone.host}`, pipelines: 'fridges' },
  },
});
let url;

const post = (path, body, headers = { authorization: `Bearer ${TOKEN}` }) =>
  fetch(`${url}/ingest/${path}`, {
    method: 'POST',
    headers,
    body: typeof body === 'string' ? body : JSON.stringify(body),
  });

beforeAll(async () => {
  const [kafka] = await Promise.all([kafkaOf(home), home.database(), home.temporal()]);
  const tools = kafkaTools(kafka);
  await Promise.all([
    tools.create(['fridges', 'ttn'], 4),
    tools.create('small', 1, { 'max.message.bytes': 2000 }),
  ]);
  url = await startServer(home);
  await startWorker(home, { taskQueue: 'quakeline', ...WORKFLOWS });
  await startSensorWorker(home);
});

test("the manual's LoRaWAN pipeline takes uplinks in order, skips other events, and counts a resent one once", async () => {
  const uplink = (n) => ({
    end_device_ids: { device_id: 'probe-1' },
    received_at: `2025-03-10T10:00:${String(n).padStart(2, '0')}.123456789Z`,
    uplink_message: { decoded_payload: { temperature: n } },
  });
  const sent = await Promise.all(Array.from({ length: 50 }, (_, n) => post('ttn', uplink(n))));
  const basic = { authorization: `Basic ${btoa(`any:${TOKEN}`)}`, 'content-type': 'application/json' };
  const deviceInfo = { devEui: '0101010101010101' };
  sent.push(
    await post('ttn/', uplink(7)),
    await post('ttn', { end_device_ids: {}, join_accept: {} }),
    await post(
      'chirpstack?event=up',
      { time: '2025-03-10T10:00:00+00:00', deviceInfo, object: { temperature: 4 } },
      basic,
    ),
    await post('chirpstack?event=status', { deviceInfo, batteryLevel: 88 }, basic),
    await post('chirpstack', '{"not JSON', basic),
  );
  expect(new Set(sent.map(({ status }) => status))).toEqual(new Set([200]));
  await startPipelines(home, ['lorawan']);
  await untilCounts(home, 'lorawan', { messages: 55, readings: 51, duplicates: 1, skipped: 2, rejected: 1 });
  expect(
    await rowsOf(home, "select distinct partition from sensor_readings where pipeline = 'lorawan'"),
  ).toEqual([[0]]);
});

test('listed sensors are named and routed, one that never reports goes silent, and an unlisted one expires', async () => {
  for (const key of ['P1', 'P2', 'P3']) expect((await post(`fridges/${key}`, '9')).status).toBe(200);
  await startPipelines(home, ['fridges']);
  const told = ({ posts }) => posts.map(({ body }) => `${body.sensor} ${body.rule} ${body.state}`).sort();
  await eventually(() => expect(told(north)).toEqual(['P1 silent open', 'P1 warm open', 'p3 silent open']));
  const { body } = north.posts.find((one) => one.body.rule === 'warm');
  expect(body).toMatchObject({ name: 'Vaccines', site: 'North', latitude: 1, longitude: 2 });
  expect(body).not.toHaveProperty('phone');
  await eventually(() => expect(told(everyone)).toContain('P3 warm closed'));
  expect(await rowsOf(home, "select sensor from sensor_latest where dormant = 'retired'")).toEqual([['P3']]);

  await post('fridges/p3', '1');
  await eventually(() => expect(told(north)).toContain('p3 silent closed'));
});

test('each refusal says why', async () => {
  const bearer = (token, rest) => ({ authorization: `Bearer ${token}`, ...rest });
  for (const [response, status, words] of [
    [await post('small', '1', {}), 401, /ingest token/],
    [await post('other', '1', bearer(READ)), 401, /ingest token/],
    [await post('small', '1', bearer(WRITE)), 401, /ingest token/],
    [await fetch(`${url}/api/v1/pipelines`, { headers: bearer(TOKEN) }), 401, /token/],
    [await post('other', '1'), 404, /no pipeline reads it/],
    [await post('small', ''), 400, /empty/],
    [await post('small/a%00b', '1'), 400, /control characters/],
    [await post('small', '1', bearer(TOKEN, { 'content-encoding': 'gzip' })), 415, /compression/],
    [await post('small', 'x'.repeat(10_001)), 413, /http.ingest_size/],
  ]) {
    expect([response.status, (await response.json()).error]).toEqual([status, expect.stringMatching(words)]);
  }
  const beside = await Promise.all(['1', '2', 'x'.repeat(5000), '3'].map((body) => post('small', body)));
  expect(beside.map(({ status }) => status)).toEqual([200, 200, 413, 200]);
});

test('it is off with no token, refuses what is past its rate at once, and confirms nothing while Kafka is silent', async () => {
  const request = {
    method: 'POST',
    url: '/ingest/sensor-suhu',
    payload: '1',
    headers: { authorization: `Bearer ${TOKEN}`, host: 'proxy.example.com' },
  };
  expect((await (await createApi(testHome())).inject(request)).json().error).toMatch(/Ingest is off/);

  const silent = createServer((socket) => socket.on('error', () => {}).resume());
  await new Promise((resolve) => silent.listen(0, '127.0.0.1', resolve));
  const api = await createApi(
    testHome({
      http: { ingest_token: TOKEN, ingest_rate: 1 },
      'sensors.kafka.brokers': `127.0.0.1:${silent.address().port}`,
    }),
  );
  onTestFinished(() => api.close().then(() => void silent.close()));
  const answers = [];
  await Promise.all([1, 2].map(async () => answers.push(await api.inject(request))));
  expect(answers.map(({ statusCode, headers }) => [statusCode, headers['retry-after']])).toEqual([
    [429, '1'],
    [503, undefined],
  ]);
});
