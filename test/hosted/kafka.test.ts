import dns from 'node:dns';
import { once } from 'node:events';
import { readFileSync, writeFileSync } from 'node:fs';
import { createServer } from 'node:http';
import { createServer as createTcpServer } from 'node:net';
import { join } from 'node:path';
import { text } from 'node:stream/consumers';
import { setTimeout as sleep } from 'node:timers/promises';
import { beforeAll, describe, expect, onTestFinished, test, vi } from 'vitest';
import { KafkaProducer } from '../../adapters/kafka/producer.js';
import { BatchReader } from '../../adapters/kafka/reader.js';
import { JAVA } from '../../app/services/java.js';
import { installKafka } from '../../app/services/kafka.js';
import { runProgram } from '../../app/services/programs.js';
import { sensorSettings } from '../../model/sensors/settings.js';
import { kafkaWith } from '../support/brokers.js';
import { save } from '../support/catalogue.js';
import { certificates } from '../support/certificates.js';
import { doctorOn } from '../support/doctor.js';
import { atEnd, testHome } from '../support/homes.js';
import { kafkaTools } from '../support/kafka.js';
import { pathOf } from '../support/programs.js';
import { nameGate, tcpProxy } from '../support/tcp-proxy.js';
import { pipelineOf } from '../transforms/sensors/batches.js';

const [BOOTSTRAP, BROKER] = ['bootstrap.kafka.test', 'b1.kafka.test'];
const { lookup } = dns;
vi.spyOn(dns, 'lookup').mockImplementation((_host, ...rest) => lookup('127.0.0.1', ...rest));

const home = testHome();
const { ca, server, client } = await certificates(BOOTSTRAP, BROKER);
const SECURITY = 'org.apache.kafka.common.security';

/** The home's broker with two more listeners, each behind a gate: one wants a login, and one a client certificate. */
const broker = kafkaWith(
  ({ ports }) => {
    const at = (port) => `://127.0.0.1:${ports[port]}`;
    const overrides = {
      listeners: `PLAINTEXT${at('broker')},CONTROLLER${at('controller')},SASL_SSL${at('login')},SSL${at('mutual')}`,
      'advertised.listeners': `PLAINTEXT${at('broker')},SASL_SSL://${BROKER}:${ports.loginGate},SSL://${BROKER}:${ports.mutualGate}`,
      'listener.security.protocol.map': 'PLAINTEXT:PLAINTEXT,CONTROLLER:PLAINTEXT,SASL_SSL:SASL_SSL,SSL:SSL',
      'ssl.keystore.type': 'PEM',
      'ssl.keystore.location': save(`${readFileSync(server.key)}${readFileSync(server.cert)}`),
      'ssl.truststore.type': 'PEM',
      'ssl.truststore.location': ca,
      'listener.name.ssl.ssl.client.auth': 'required',
      'sasl.enabled.mechanisms': 'SCRAM-SHA-256,SCRAM-SHA-512,OAUTHBEARER',
      'listener.name.sasl_ssl.scram-sha-256.sasl.jaas.config': `${SECURITY}.scram.ScramLoginModule required;`,
      'listener.name.sasl_ssl.scram-sha-512.sasl.jaas.config': `${SECURITY}.scram.ScramLoginModule required;`,
      // Kafka's own validator of unsigned tokens, which checks their expiry and scope.
      'listener.name.sasl_ssl.oauthbearer.sasl.jaas.config': `${SECURITY}.oauthbearer.OAuthBearerLoginModule required unsecuredLoginStringClaim_sub="broker" unsecuredValidatorRequiredScope="kafka";`,
      // With this, it hangs up on a connection whose token has expired.
      'connections.max.reauth.ms': 3_600_000,
    };
    return Object.entries(overrides).map(([key, value]) => `${key}=${value}`);
  },
  ['login', 'loginGate', 'mutual', 'mutualGate'],
);

const LIFE_S = 6;
function jwt(scope = 'kafka') {
  const claims = { sub: 'ana', scope, exp: Date.now() / 1000 + LIFE_S };
  return `${[{ alg: 'none' }, claims].map((part) => Buffer.from(JSON.stringify(part)).toString('base64url')).join('.')}.`;
}

let issued = 0;
const issuer = createServer(async (request, response) => {
  const form = new URLSearchParams(await text(request));
  const known = request.headers.authorization === `Basic ${btoa('quakeline:s%3Acret%2B')}`;
  if (!known || request.method !== 'POST' || form.get('grant_type') !== 'client_credentials')
    return response.writeHead(401).end('{"error":"invalid_client"}');
  issued += 1;
  response.end(
    JSON.stringify({ access_token: jwt(form.get('scope')), token_type: 'Bearer', expires_in: LIFE_S }),
  );
});
await once(issuer.listen(0, '127.0.0.1'), 'listening');
atEnd(() => issuer.close().closeAllConnections());

const OIDC = {
  mechanism: 'OAUTHBEARER',
  token_url: `http://127.0.0.1:${issuer.address().port}/token`,
  ...{ client_id: 'quakeline', client_secret: 's:cret+', scope: 'kafka' },
  extensions: { logicalCluster: 'lkc-1' },
};
const COMMAND = {
  mechanism: 'OAUTHBEARER',
  token_command: [process.execPath, '-p', `const LIFE_S = ${LIFE_S}; (${jwt})()`],
};
const scram = (bits, password = 'opensesame') => ({
  mechanism: `SCRAM-SHA-${bits}`,
  username: 'ana',
  password,
});

let ports;
let plain;
const doors = {};
const withLogin = (sasl) => ({ brokers: doors.login, tls: { ca }, sasl });
const withCertificate = (files) => ({ brokers: doors.mutual, tls: { ca, ...files } });
const doctor = (settings) => doctorOn('Kafka', { 'sensors.kafka': settings });

beforeAll(async () => {
  ({ ports } = await home.services.use(broker));
  plain = { brokers: [`127.0.0.1:${ports.broker}`] };
  for (const name of ['login', 'mutual']) {
    await nameGate(ports[name], BROKER, ports[`${name}Gate`]);
    doors[name] = `${BOOTSTRAP}:${(await nameGate(ports[name], BOOTSTRAP)).port}`;
  }
  const java = ['-XX:TieredStopAtLevel=1', '-cp', await installKafka(home.log), 'kafka.admin.ConfigCommand'];
  const user = [
    '--bootstrap-server',
    ...plain.brokers,
    '--alter',
    '--entity-type',
    'users',
    '--entity-name',
    'ana',
  ];
  for (const bits of [256, 512])
    await runProgram(await pathOf(JAVA), [
      ...java,
      ...user,
      '--add-config',
      `SCRAM-SHA-${bits}=[password=opensesame]`,
    ]);
});

function clientsOf(settings, topic, atFinish = onTestFinished) {
  const connection = sensorSettings.parse({ kafka: settings }).kafka;
  const pipeline = pipelineOf('machines', { inputs: { temperature: { topic } } });
  const reader = new BatchReader(connection, { pipeline, shard: 0, positions: [], startAt: 'earliest' });
  const producer = new KafkaProducer(connection);
  atFinish(() => Promise.all([reader.close(), producer.close()]));
  const read = async () => (await reader.next(20_000)).messages.map(({ value }) => `${Buffer.from(value)}`);
  return { read, send: (value) => producer.send([{ topic, value }]) };
}

test.each([
  ['SCRAM-SHA-256', () => withLogin(scram(256))],
  ['SCRAM-SHA-512', () => withLogin(scram(512))],
  ['a client certificate', () => withCertificate(client)],
])('%s writes and reads, naming each server in the handshake', async (name, settings) => {
  const { send, read } = clientsOf(settings(), name.replaceAll(' ', '-'));
  await send('in');
  expect(await read()).toEqual(['in']);
  expect(await doctor(settings())).toMatch(/^ok/);
});

describe.concurrent('OAUTHBEARER', () => {
  test.for([
    ['endpoint', OIDC],
    ['command', COMMAND],
  ])('outlasts the tokens of its %s', async ([name, sasl], { onTestFinished }) => {
    const { send, read } = clientsOf(withLogin(sasl), `bearer-${name}`, onTestFinished);
    const until = Date.now() + 2 * LIFE_S * 1000;
    let round = 0;
    // The reader retries nothing, so a connection that the broker ended would fail it.
    for (; Date.now() < until; round++) {
      await send(`${round}`);
      expect(await read()).toEqual([`${round}`]);
      await sleep(100);
    }
    if (sasl === OIDC) expect(issued).toSatisfy((count) => count >= 3 && count <= 6);
  });
});

test.each([
  ['an unknown authority', () => ({ ...withLogin(scram(256)), tls: true }), /Set sensors.kafka.tls.ca/],
  ['no client certificate', () => withCertificate({}), /sensors.kafka.tls.cert/],
  ['a wrong password', () => withLogin(scram(512, 'hunter2')), /authentication failed/i],
  [
    'a wrong secret',
    () => withLogin({ ...OIDC, client_secret: 'hunter2' }),
    /token_url .* 401 invalid_client/,
  ],
  [
    'a wrong scope',
    () => withLogin({ ...OIDC, scope: 'mail' }),
    /broker refused the token.*insufficient_scope/,
  ],
  [
    'a command that fails',
    () => withLogin({ ...COMMAND, token_command: 'echo hunter2; echo Log in >&2; exit 3' }),
    /token_command failed \(3\): Log in/,
  ],
  [
    'a command that chats',
    () => withLogin({ ...COMMAND, token_command: 'echo Token: hunter2' }),
    /print the token alone/,
  ],
])('doctor finds %s', async (_, settings, message) => {
  const said = await doctor(settings());
  expect(said).toMatch(/^FAILED/);
  expect(said).toMatch(message);
  expect(said).not.toContain('hunter2');
});

test('a connection that is reset during its login fails, and ends nothing else', async () => {
  const resetting = createTcpServer((socket) => socket.once('data', () => socket.resetAndDestroy()));
  await once(resetting.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => resetting.close());
  // An uncaught error would fail this file.
  expect(await doctor({ brokers: `127.0.0.1:${resetting.address().port}`, sasl: scram(256) })).toMatch(
    /ECONNRESET/,
  );
});

/** The broker's list of versions, as one of an older release would send it. */
const OLDER = {
  'Kafka 3.0'(reply) {
    // Entries of seven bytes follow the header: the key, the oldest and newest version, and an empty list of tags.
    for (let at = 11; at < reply.length; at += 7)
      if (reply.readInt16BE(at) === 1) return reply.fill(12, at + 5, at + 6);
  },
  // UNSUPPORTED_VERSION in the first format, with an empty list.
  'Kafka 2.3': (reply) => Buffer.from([0, 0, 0, 10, ...reply.subarray(4, 8), 0, 35, 0, 0, 0, 0]),
};

test.each(Object.keys(OLDER))(
  '%s gets the versions that work, from doctor and from a pipeline',
  async (version) => {
    const old = { brokers: `127.0.0.1:${(await tcpProxy(ports.broker, { answer: OLDER[version] })).port}` };
    const message = /too old.*Kafka 3.1 or later.*Redpanda/;
    expect(await doctor(old)).toMatch(message);
    await expect(clientsOf(old, 'any').read()).rejects.toThrow(message);
  },
);

test('a batch that was damaged on disk is not read, and those before it are', async () => {
  for (const value of ['21.5', '22.5', '23.5']) await kafkaTools(plain).send('damaged', [{ value }]);
  const segment = join(home.config.home, 'kafka/data/damaged-0', `${'0'.repeat(20)}.log`);
  const bytes = readFileSync(segment);
  bytes.write('9', bytes.indexOf('22.5'));
  writeFileSync(segment, bytes, { flag: 'r+' });

  const { read } = clientsOf(plain, 'damaged');
  expect(await read()).toEqual(['21.5']);
  await expect(read()).rejects.toThrow(
    /damaged partition 0: the record batch at offset 1 fails its CRC-32C check/,
  );
});
