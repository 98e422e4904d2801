import { once } from 'node:events';
import { connect, createServer } from 'node:net';
import { connectAsync } from 'mqtt';
import { describe, expect, test } from 'vitest';
import { publish } from '../../../../adapters/mqtt/publish.js';
import { addMute } from '../../../../adapters/postgres/sensors/mutes.js';
import { raise, resolve } from '../../../../app/runtime/notify/incidents.js';
import { startNotifier } from '../../../../app/runtime/notify/notifier.js';
import { kafkaOf } from '../../../../app/runtime/sensors/addresses.js';
import { mosquitto } from '../../../../app/services/mosquitto.js';
import { freePort } from '../../../../app/services/ports.js';
import { mosquittoWith } from '../../../support/brokers.js';
import { save } from '../../../support/catalogue.js';
import { until } from '../../../support/eventually.js';
import { atEnd, quakeline, testHome } from '../../../support/homes.js';
import { kafkaTools } from '../../../support/kafka.js';
import { at, criticalFor, sites, told } from '../../../support/notify.js';
import { drained, rowsOf, webhookServer } from '../../../support/pipelines.js';

const { host, site } = sites();
const sensors = (home, ...args) => quakeline(home, ['sensors', ...args]);

/** Moves what waits back in time, so that no test depends on how long its steps take. */
const pass = (db, minutes) =>
  db.query(`update notifications set queued_at = queued_at - $1 * interval '1 minute'`, [minutes]);
const waitingFor = async (home, name) =>
  (
    await rowsOf(
      home,
      `select coalesce(notice ->> 'sensor', episode), reminder from notifications where destination = $1 order by 1`,
      name,
    )
  ).map((row) => row.join(' '));

describe.concurrent('escalation', () => {
  test('after tells only of what is still open and unacknowledged by then, and of its closing', async () => {
    const [first, boss] = await Promise.all([webhookServer(() => 204), webhookServer(() => 204)]);
    const { home, db, feed, link, second } = await site('after', {
      first: at(first),
      boss: at(boss, { after: '10m' }),
    });
    await Promise.all([startNotifier(home), startNotifier(second())]);
    await feed(85, 'brief', 'acked', 'ignored');
    await until(() => first.posts.length, 3);
    expect(await link('boss')).toMatchObject({ waiting: 0 });
    await feed(70, 'brief');
    await sensors(home, 'ack', 'machines', 'acked');
    await until(() => waitingFor(home, 'boss'), ['ignored 0']);
    expect(boss.posts).toEqual([]);

    await pass(db, 10);
    await until(() => told(boss), ['ignored open']);
    await feed(70, 'acked', 'ignored');
    await until(() => told(boss), ['ignored open', 'ignored closed']);
    await drained(home);
    expect(told(first).slice(3)).toEqual(['brief closed', 'ignored closed']);
  });

  test('after is counted through a rest, and what ended meanwhile is not told', async () => {
    const boss = await webhookServer(() => 204);
    const { home, db, feed } = await site('rest', { boss: at(boss, { after: '10m' }) });
    await feed(85, 'brief', 'ignored');
    await feed(70, 'brief');
    await db.query(`update sensor_alert_events set webhook_due_at = now() - interval '1 hour'`);
    const stall = { episode: 'over', rule: 'pipeline_stalled', pipeline: 'river', message: 'Stalled' };
    await raise(home, stall);
    await resolve(home, stall);
    await pass(db, 60);
    await startNotifier(home);
    await until(() => boss.posts.length > 0, true);
    await drained(home);
    expect(told(boss)).toEqual(['ignored open']);
  });

  test('repeat reminds once in each period, until an acknowledgement or the closing', async () => {
    const hook = await webhookServer(() => 204);
    const { home, db, feed, second } = await site(
      'repeat',
      { ops: at(hook, { repeat: '15m' }) },
      criticalFor('S1'),
    );
    await Promise.all([startNotifier(home), startNotifier(second())]);
    await feed(85, 'S1', 'S2');
    await until(() => waitingFor(home, 'ops'), ['S1 1', 'S2 1']);
    // Three periods are missed, as if no worker had run.
    await pass(db, 50);
    await until(() => waitingFor(home, 'ops'), ['S1 2', 'S2 2']);
    await sensors(home, 'ack', 'machines', 'S2');
    await until(() => waitingFor(home, 'ops'), ['S1 2']);
    await pass(db, 15);
    await until(() => waitingFor(home, 'ops'), ['S1 3']);
    await feed(70, 'S1', 'S2');
    await drained(home);

    const of = (sensor) => hook.posts.filter(({ body }) => body.sensor === sensor);
    const steps = (sensor) =>
      of(sensor).map(({ headers, body }) => [
        headers['idempotency-key'].slice(37),
        body.reminder,
        body.severity,
      ]);
    expect(steps('S1')).toEqual([
      ['open', undefined, 'critical'],
      ['open:1', 1, 'critical'],
      ['open:2', 2, 'critical'],
      ['closed', undefined, 'critical'],
    ]);
    expect(steps('S2')).toEqual([
      ['open', undefined, undefined],
      ['open:1', 1, undefined],
    ]);
  });
});

describe.concurrent('brokers', () => {
  async function listen(url, filter) {
    const [client, heard] = [await connectAsync(url), []];
    atEnd(() => client.endAsync(true));
    client.on('message', (topic, payload) => heard.push(`${topic} ${payload}`));
    await client.subscribeAsync(filter, { qos: 1 });
    return heard;
  }
  const urlOf = async (home, broker) => `mqtt://127.0.0.1:${(await home.services.use(broker)).ports.mqtt}`;

  test('a siren hears each step in order, also when an alarm is acknowledged or muted', async () => {
    const url = await urlOf(host, mosquitto);
    const siren = { mqtt_topic: 'sirens/{{ sensor }}', body: '{{ state }}', retain: true };
    const late = { mqtt_topic: 'late', after: '10m' };
    const { home, feed } = await site('siren', { siren, late }, { mqtt: { url }, stalled_after: '1h' });
    const heard = await listen(url, ['sirens/+', 'late']);
    for (const value of [85, 70, 85]) await feed(value, 'a/#');
    await feed(85, 'S2');
    await startNotifier(home);
    await until(() => heard.length, 4);
    await Promise.all([
      sensors(home, 'ack', 'machines', 'a/#'),
      sensors(home, 'mute', 'machines', '--for', '1h'),
    ]);
    await feed(85, 'S3');
    await feed(70, 'a/#', 'S2', 'S3');
    await until(() => heard.length, 7);
    await drained(home);
    const [odd, plain] = ['sirens/a%2F%23', 'sirens/S2'];
    expect(heard).toEqual([
      ...[`${odd} open`, `${odd} closed`, `${odd} open`, `${plain} open`],
      ...[`${odd} acknowledged`, `${odd} closed`, `${plain} closed`],
    ]);

    expect((await quakeline(home, ['notify', '--test', 'siren'])).code).toBe(0);
    await until(() => heard.slice(7), ['sirens/test open', 'sirens/test closed']);
    const retained = await listen(url, 'sirens/#');
    await until(() => retained.toSorted(), [`${plain} closed`, `${odd} closed`]);
  });

  test('a topic that the broker forbids is held and shown, and holds up no other siren', async () => {
    const rules = save('topic readwrite #\ntopic deny sirens/S2\n');
    const url = await urlOf(testHome(), mosquittoWith(`acl_file ${rules}`));
    // The second fails for one sensor alone.
    const picky = {
      url,
      mqtt_topic: 'picky/{{ sensor }}',
      body: '{% if sensor == "S2" %}{{ typo }}{% endif %}{{ state }}',
    };
    const siren = { url, mqtt_topic: 'sirens/{{ sensor }}', body: '{{ state }}' };
    const { home, feed, link } = await site('forbidden', { siren, picky }, { stalled_after: '1h' });
    const heard = await Promise.all(['sirens/+', 'picky/+'].map((filter) => listen(url, filter)));
    for (const value of [85, 70]) await feed(value, 'S1', 'S2', 'S3');
    await startNotifier(home);
    await until(() => rowsOf(home, 'select from notifications where attempts < 3 or sensor <> $1', 'S2'), []);
    await until(
      () => heard.map((lines) => lines.map((line) => line.split('/')[1])),
      Array(2).fill(['S1 open', 'S3 open', 'S1 closed', 'S3 closed']),
    );
    expect(await link('siren')).toMatchObject({
      connected: false,
      waiting: 2,
      lost: 0,
      last_error: expect.stringMatching(/sirens.S2 .*Not authorized/),
    });
  });

  test('a mute does not keep the closing from a siren whose opening may have arrived, nor does a trial end an alarm', async () => {
    const url = await urlOf(host, mosquitto);
    const horn = { url, mqtt_topic: 'horn', body: '{{ state }}' };
    const { home, db, feed, link, second } = await site('unsure', { horn }, { stalled_after: '1h' });
    const heard = await listen(url, 'horn/#');
    const cutOff = second({ notify: { horn: { ...horn, url: `mqtt://127.0.0.1:${await freePort()}` } } });
    await startNotifier(cutOff);
    await feed(85, 'S1');
    await until(() => rowsOf(home, 'select connected from notify_destinations'), [[false]]);
    await cutOff.close();
    await addMute(db, { pipeline: 'machines' }, 3_600_000, { by: 'Ana' });
    await feed(70, 'S1');
    await startNotifier(home);
    await until(() => heard, ['horn closed']);
    await quakeline(home, ['notify', '--test']);
    await until(() => heard.slice(1), ['horn/test open', 'horn/test closed']);
    expect(await link('horn')).toMatchObject({ waiting: 0 });
  });

  test.each([
    ['answers that it has no MQTT 5', (socket) => socket.end(Buffer.from([0x20, 2, 0, 1]))],
    ['hangs up on MQTT 5', (socket) => socket.end()],
  ])('a broker that %s is spoken to in 3.1.1', async (_, turnAway) => {
    const url = new URL(await urlOf(host, mosquitto));
    const topic = crypto.randomUUID();
    const heard = await listen(url.href, topic);
    const older = createServer((socket) =>
      socket
        .on('error', () => {})
        .once('data', (hello) => {
          if (hello[hello.indexOf('MQTT') + 4] === 5) return turnAway(socket);
          const broker = connect(+url.port, url.hostname).on('error', () => {});
          broker.write(hello);
          socket.pipe(broker).pipe(socket);
        }),
    ).listen(0, '127.0.0.1');
    await once(older, 'listening');
    atEnd(() => older.close());
    await publish(
      { url: `mqtt://127.0.0.1:${older.address().port}` },
      [{ topic, payload: 'ON' }],
      new AbortController().signal,
    );
    await until(() => heard, [`${topic} ON`]);
  });

  test("Kafka gets a sensor's steps in order, with who acknowledged and why", async () => {
    const { brokers } = await kafkaOf(host);
    const { home, feed } = await site(
      'kafka',
      { bus: { kafka_topic: 'alarms' } },
      { kafka: { brokers }, stalled_after: '1h' },
    );
    for (const value of [85, 70, 85]) await feed(value, 'S1');
    await sensors(home, 'ack', 'machines', '--by', 'Ana', '--note', 'On my way');
    await feed(70, 'S1');
    await startNotifier(home);
    await until(() => rowsOf(home, 'select connected from notify_destinations'), [[true]]);
    const records = (await kafkaTools({ brokers }).firstValues('alarms', 5)).map((text) => JSON.parse(text));
    expect(records).toMatchObject([
      { sensor: 'S1', state: 'open', value: 85 },
      { state: 'closed', value: 70 },
      { state: 'open' },
      { state: 'acknowledged', by: 'Ana', reason: 'On my way' },
      { state: 'closed' },
    ]);
  });
});
