import { once } from 'node:events';
import { connect } from 'node:net';
import { userInfo } from 'node:os';
import { connectAsync } from 'mqtt';
import { beforeAll, describe, expect, onTestFinished, test } from 'vitest';
import { subscribe } from '../../adapters/mqtt/client.js';
import { askRedis } from '../../adapters/redis/client.js';
import { redisOutlet } from '../../app/runtime/relays/outlets.js';
import { keepRunning } from '../../app/runtime/relays/relay.js';
import { RedisReader } from '../../app/server/redis-reader.js';
import { MOSQUITTO } from '../../app/services/mosquitto.js';
import { REDIS } from '../../app/services/redis.js';
import { attempt } from '../activities/sensors/batches.js';
import { save } from '../support/catalogue.js';
import { certificates } from '../support/certificates.js';
import { doctorOn } from '../support/doctor.js';
import { eventually } from '../support/eventually.js';
import { testHome } from '../support/homes.js';
import { rowsOf } from '../support/pipelines.js';
import { pathOf } from '../support/programs.js';
import { nameGate } from '../support/tcp-proxy.js';
import { message, pipelineOf } from '../transforms/sensors/batches.js';

const home = testHome();
const { ca, server, client } = await certificates('localhost');
const tls = { ca, ...client };
const redisServer = await pathOf(REDIS);

/** Starts a program that has a plain port for the test, and one with TLS that wants a client certificate. */
async function start(name, command, argsFor) {
  const { ports } = await home.services.use({
    name,
    ports: ['plain', 'tls', 'bus'],
    prepare: async ({ folder, ports }) => ({ command, args: argsFor(ports), options: { cwd: folder } }),
    async probe({ ports }) {
      const socket = connect(ports.plain, '127.0.0.1');
      await once(socket, 'connect').finally(() => socket.destroy());
    },
  });
  return ports;
}

const startRedis = (name, more = (_ports) => []) =>
  start(name, redisServer, (ports) => [
    ...['--bind', '127.0.0.1', '--port', `${ports.plain}`, '--tls-port', `${ports.tls}`, '--save', ''],
    ...['--tls-cert-file', server.cert, '--tls-key-file', server.key, '--tls-ca-cert-file', ca],
    ...[
      '--user',
      'ana',
      'on',
      '>s@fe',
      '~*',
      '+@all',
      '--user',
      'guest',
      'on',
      'nopass',
      '~*',
      '+@all',
      '-@write',
    ],
    ...more(ports),
  ]);

const ask = ({ plain }, ...command) =>
  askRedis(`redis://127.0.0.1:${plain}`, (redis) => redis.sendCommand(command.map(String)));

const KEYS = Array.from({ length: 24 }, (_, hour) => `2022-1-1-${hour}-sensor1`);
let river;
const commit = (value) => river.feed(KEYS.map((key) => message('data_sensor', value, { key })));
beforeAll(async () => {
  river = await attempt(await home.database(), pipelineOf('river'));
});

/** Runs the copy until it is stopped or the test ends. `holds` waits until the API's reader finds a value in every key. */
function copyTo(url) {
  const own = testHome({ sensors: { redis_url: url, redis_tls: tls } }, home.config.home);
  own.database = () => home.database();
  const [stopping, reader, warnings] = [new AbortController(), new RedisReader(own), []];
  const running = keepRunning('It', redisOutlet(own), stopping.signal, {
    info() {},
    warn: (line) => warnings.push(line),
  });
  const stop = () => {
    stopping.abort();
    reader.close();
    return running;
  };
  onTestFinished(stop);
  const holds = (value) =>
    eventually(
      async () => expect(await reader.values(KEYS), `${warnings}`).toEqual(KEYS.map(() => value)),
      30_000,
    );
  return { holds, stop, warnings };
}

describe('one Redis with TLS', async () => {
  const ports = await startRedis('redis-tls');
  const url = `rediss://ana:s%40fe@localhost:${(await nameGate(ports.tls, 'localhost')).port}`;
  const doctor = (redis_tls, redis_url = url) => doctorOn('Redis', { sensors: { redis_url, redis_tls } });

  test('passes doctor, which leaves no key', async () => {
    expect(await doctor(tls)).toMatch(/^ok: rediss:..ana:\*\*\*@/);
    expect(await ask(ports, 'DBSIZE')).toBe(0);
  });

  test('gets the keys, by its name and with a client certificate', async () => {
    await commit('280.0');
    await copyTo(url).holds('280.0');
  });

  test('fails doctor without the authority, the certificate or the right to write', async () => {
    expect(await doctor(client)).toMatch(/^FAILED.*Set sensors.redis_tls.ca/);
    expect(await doctor({ ca })).toMatch(/^FAILED.*Set sensors.redis_tls.cert/);
    expect(await doctor(tls, url.replace('ana', 'guest'))).toMatch(/^FAILED.*NOPERM/);
  });
});

describe('a Redis Cluster of three nodes', async () => {
  const nodes = await Promise.all(
    [1, 2, 3].map((n) =>
      startRedis(`redis-${n}`, ({ bus }) => [
        ...[
          '--cluster-enabled',
          'yes',
          '--cluster-port',
          `${bus}`,
          '--tls-cluster',
          'yes',
          '--cluster-node-timeout',
          '2000',
        ],
      ]),
    ),
  );
  const url = `rediss://ana:s%40fe@localhost:${nodes[0].tls}`;
  const keysOn = async (node) => (await ask(node, 'KEYS', '2022-*')).sort();

  beforeAll(async () => {
    for (const [at, node] of nodes.entries()) {
      await ask(
        node,
        'CLUSTER',
        'ADDSLOTSRANGE',
        Math.ceil((at * 16_384) / 3),
        Math.ceil(((at + 1) * 16_384) / 3) - 1,
      );
      await ask(node, 'CLUSTER', 'MEET', '127.0.0.1', nodes[0].tls, nodes[0].bus);
    }
    for (const node of nodes)
      await eventually(async () => expect(await ask(node, 'CLUSTER', 'INFO')).toContain('cluster_state:ok'));
  });

  test('passes doctor, which leaves no key', async () => {
    expect(await doctorOn('Redis', { sensors: { redis_url: url, redis_tls: tls } })).toMatch(
      /^ok.*a cluster$/,
    );
    for (const node of nodes) expect(await ask(node, 'DBSIZE')).toBe(0);
  });

  test('says why one node refuses, and leaves no connection to the others', async () => {
    await ask(nodes[2], 'ACL', 'SETUSER', 'ana', 'off');
    const said = await doctorOn('Redis', { sensors: { redis_url: url, redis_tls: tls } });
    await ask(nodes[2], 'ACL', 'SETUSER', 'ana', 'on');
    expect(said).toMatch(/^FAILED.*WRONGPASS/);
    for (const node of nodes)
      await eventually(async () => expect(await ask(node, 'CLIENT', 'LIST')).not.toContain('user=ana'), 5000);
  });

  test('gets the same keys from one worker at a time, and fills any node that was emptied', async () => {
    await commit('281.0');
    const first = copyTo(url);
    await first.holds('281.0');
    const shares = await Promise.all(nodes.map(keysOn));
    expect(shares.flat().sort()).toEqual(KEYS.toSorted());

    const holder = await rowsOf(home, 'select holder from sensor_relays');
    const second = copyTo(url);
    for (const [at, node] of nodes.entries()) {
      expect(shares[at]).not.toEqual([]);
      await ask(node, 'FLUSHALL');
      await eventually(async () => expect(await keysOn(node)).toEqual(shares[at]));
    }
    expect(await rowsOf(home, 'select holder from sensor_relays')).toEqual(holder);
    await first.stop();
    await commit('282.0');
    await second.holds('282.0');
    expect([...first.warnings, ...second.warnings]).toEqual([]);

    await ask(nodes[1], 'SHUTDOWN', 'NOSAVE').catch(() => {});
    await commit('283.0');
    await second.holds('283.0');
  });
});

describe('MQTT with a private authority and a client certificate', async () => {
  const mosquitto = await pathOf(MOSQUITTO);
  const ports = await start('mosquitto-tls', mosquitto, (ports) => {
    const lines = [
      ...[`user ${userInfo().username}`, 'allow_anonymous true', `listener ${ports.tls} 127.0.0.1`],
      ...[`cafile ${ca}`, `certfile ${server.cert}`, `keyfile ${server.key}`, 'require_certificate true'],
      `listener ${ports.plain} 127.0.0.1`,
    ];
    return ['-c', save(`${lines.join('\n')}\n`)];
  });
  const url = `mqtts://localhost:${(await nameGate(ports.tls, 'localhost')).port}`;
  const doctor = (files) => doctorOn('MQTT', { 'sensors.mqtt': { url, tls: files } });

  test('delivers', async () => {
    const device = await connectAsync(`mqtt://127.0.0.1:${ports.plain}`);
    onTestFinished(() => device.endAsync());
    const [stop, delivered] = [new AbortController(), []];
    const deliver = async (_, payload) => void (delivered.push(`${payload}`) && stop.abort());
    const onConnected = async (session) => {
      await session.subscribe(['river']);
      device.publish('river', '299.15', { qos: 1 });
    };
    await subscribe({ url, tls, clientId: 'test', deliver, onConnected }, stop.signal);
    expect(delivered).toEqual(['299.15']);
  });

  test('doctor says which is missing', async () => {
    expect(await doctor(tls)).toMatch(/^ok/);
    expect(await doctor(client)).toMatch(/^FAILED.*Set sensors.mqtt.tls.ca/);
    expect(await doctor({ ca })).toMatch(/^FAILED.*Set sensors.mqtt.tls.cert/);
    expect(await doctor({ ca: '/absent.pem' })).toMatch(/^FAILED.*sensors.mqtt.tls.ca cannot be read/);
  });
});
