import { join } from 'node:path';
import { expect, test } from 'vitest';
import { kafkaOf, mqttUrl, redisUrl } from '../../../app/runtime/sensors/addresses.js';
import { mosquitto } from '../../../app/services/mosquitto.js';
import { redis } from '../../../app/services/redis.js';
import { attempt } from '../../activities/sensors/batches.js';
import { quakes, save } from '../../support/catalogue.js';
import { dumpHistory, dumpRows } from '../../support/dump.js';
import { eventually } from '../../support/eventually.js';
import { quakeline, startCommand, testHome } from '../../support/homes.js';
import { webhookServer } from '../../support/pipelines.js';
import { machine, pipelineOf } from '../../transforms/sensors/batches.js';

/** Every made-up secret holds this word. */
const MARK = 'hunter2';
const withLogin = (url, login) => url.replace('://', `://${login}@`);

test('no password or token reaches logs, reports, the API, Postgres or Temporal', async () => {
  const home = testHome();
  const [kafka, db, client, webhook] = await Promise.all([
    ...[
      kafkaOf(home),
      home.database(),
      home.temporal(),
      webhookServer(() => [401, {}, `No /services/${MARK}`]),
    ],
    ...[redis, mosquitto].map((service) => home.services.use(service)),
  ]);
  // Kafka, Redis and the webhook refuse these logins, so their errors are searched as well.
  const env = {
    DATABASE_URL: `${await home.databaseUrl()}&sslpassword=${MARK}`,
    TEMPORAL_ADDRESS: (await home.temporalServer()).address,
    TEMPORAL_API_KEY: `temporal-${MARK}`,
    KAFKA_BROKERS: kafka.brokers[0],
    KAFKA_USERNAME: 'ana',
    KAFKA_PASSWORD: `kafka-${MARK}`,
    REDIS_URL: withLogin(redisUrl(home), `ana:redis "${MARK}`),
    MQTT_URL: withLogin(mqttUrl(home), `mqtt-${MARK}`),
    QUAKELINE_WEBHOOK_URL: `http://ana:${MARK}@${webhook.host}/hooks/${MARK}?key=${MARK}`,
    QUAKELINE_NOTIFY_CHAT_URL: `http://${webhook.host}/services/${MARK}`,
    QUAKELINE_NOTIFY_CHAT_SECRET: `chat-${MARK}`,
    QUAKELINE_HTTP_TOKEN: `a-long-http-token-${MARK}`,
    QUAKELINE_HTTP_WRITE_TOKEN: `a-long-write-token-${MARK}`,
    QUAKELINE_LOG_LEVEL: 'debug',
  };
  const settings = {
    temporal: { tls: false },
    http: { port: 0 },
    notify: { chat: { preset: 'slack', headers: { 'x-key': '{{ secret }}' } } },
    sensors: { webhook: { headers: { 'x-key': MARK } } },
  };
  save(JSON.stringify(settings), join(home.config.home, 'quakeline.yaml'));
  await (await attempt(db, pipelineOf('machines'), { notify: true })).feed([machine('S1', 85, 0)]);

  const up = startCommand(home, ['up'], { env });
  for (const who of ['Pipeline machines', 'The copy to Redis'])
    await eventually(() => expect(up.output.stderr).toContain(`${who} will try again`), 90_000);
  for (const who of ['The destination sensors.webhook', 'The destination chat'])
    await eventually(() => expect(up.output.stderr).toContain(`${who} will try again`));
  await eventually(() => expect(up.output.stdout).toContain('Quakeline is up'));

  // A step that fails with an address in its message.
  await db.query(`
    CREATE FUNCTION refuse() RETURNS trigger LANGUAGE plpgsql AS
      $$BEGIN IF nextval('refusals') = 1 THEN RAISE '${env.DATABASE_URL} is away'; END IF; RETURN NULL; END$$;
    CREATE SEQUENCE refusals;
    CREATE TRIGGER refuse AFTER INSERT ON source_file EXECUTE FUNCTION refuse()`);
  const commands = [
    ['run', '--json', '--input', save(quakes(3))],
    ['doctor'],
    ['sensors', 'status', '--json'],
  ];
  const outputs = await Promise.all(commands.map((args) => quakeline(home, args, { env })));
  expect(outputs.map(({ code }) => code)).toEqual([0, 1, 0]);

  const api = /Dashboard +(http:\/\/[\d.:]+)/.exec(up.output.stdout)[1];
  const pages = ['/healthz', '/metrics', '/api/v1/runs', '/api/v1/pipelines', '/api/v1/openapi.json'];
  const answers = [];
  for (const [token, status] of [
    [env.QUAKELINE_HTTP_TOKEN, 200],
    [`wrong-${MARK}`, 401],
  ]) {
    for (const page of status === 200 ? pages : pages.slice(1)) {
      const answer = await fetch(api + page, { headers: { authorization: `Bearer ${token}` } });
      expect([page, answer.status]).toEqual([page, status]);
      answers.push(await answer.text());
    }
  }
  const muted = await fetch(`${api}/api/v1/mute`, {
    method: 'POST',
    headers: {
      authorization: `Bearer ${env.QUAKELINE_HTTP_WRITE_TOKEN}`,
      'content-type': 'application/json',
    },
    body: JSON.stringify({ pipeline: 'river', for: '1h', by: 'Ana' }),
  });
  expect(muted.status).toBe(200);
  answers.push(await muted.text());

  const histories = [];
  for await (const { workflowId } of client.workflow.list()) {
    const workflow = client.workflow.getHandle(workflowId);
    await dumpHistory(workflow, (text) => {
      histories.push(text);
      return text;
    });
    // The failures of an activity that is still retrying are not in the history yet.
    histories.push(JSON.stringify((await workflow.describe()).raw.pendingActivities));
  }
  for await (const { scheduleId } of client.schedule.list())
    histories.push(JSON.stringify((await client.schedule.getHandle(scheduleId).describe()).action));

  const places = {
    up: JSON.stringify(await up.stop()),
    commands: JSON.stringify(outputs),
    api: answers.join(),
    postgres: await dumpRows(db),
    temporal: histories.join(),
  };
  expect(places.temporal).toMatch(/postgres:\/\/quakeline:\*\*\*@.* is away/);
  expect(places.temporal).toContain('Kafka at');
  expect(places.postgres).toContain('Kafka at');
  expect(places.postgres).toContain('it answered 401');
  const secret = new RegExp(`.{0,80}(${MARK}|${new URL(env.DATABASE_URL).password})`);
  for (const [place, text] of Object.entries(places)) expect(secret.exec(text)?.[0], place).toBeUndefined();
}, 180_000);
