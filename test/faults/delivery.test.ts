import { connectAsync } from 'mqtt';
import { expect, test } from 'vitest';
import { mosquitto } from '../../app/services/mosquitto.js';
import { certificates } from '../support/certificates.js';
import { until } from '../support/eventually.js';
import { atEnd, startCommand } from '../support/homes.js';
import { at, namesOf, sites, told } from '../support/notify.js';
import { drained, rowsOf, webhookServer } from '../support/pipelines.js';
import { chatServer, mailServer, unnamed } from '../support/receivers.js';
import { tcpProxy } from '../support/tcp-proxy.js';

const { host, site } = sites();
const NEVER = new Promise(() => {});
const calm = { stalled_after: '1h' };
const start = (home, env = {}) => startCommand(home, ['notify', '--watch'], { env });

test.concurrent('a storm outlasts a kill in mid-post, and the next worker keeps the pace', async () => {
  let killed = false;
  const hanging = new Set();
  const hang = (who) => (killed ? undefined : hanging.add(who) && NEVER);
  const presets = ['slack', 'teams', 'telegram', 'discord'];
  const chats = await Promise.all(presets.map((preset) => chatServer(preset, () => hang(preset))));
  const old = await webhookServer(({ body }) => (body.sensor.endsWith('7') && hang('old')) || 204);
  const notify = Object.fromEntries(
    chats.map(({ settings }) => [settings.preset, { ...settings, timeout: '5s' }]),
  );
  const { home, feed } = await site('storm', notify, { ...calm, webhook: at(old, { timeout: '5s' }) });
  const names = namesOf(300);
  await feed(85, ...names);
  const first = start(home);
  await until(() => hanging.size, 5);
  await first.stop('SIGKILL');
  killed = true;

  const workers = [start(home), start(home)];
  await feed(85, 'later');
  await drained(home);
  for (const chat of chats) expect([chat.lost, unnamed(chat, [...names, 'later'])]).toEqual([0, []]);
  await until(() => new Set(told(old)).size, 301);
  await Promise.all(workers.map(({ stop }) => stop()));
});

test.concurrent('what a wrong password and a wrong URL hold outlasts a kill, and arrives once they are mended', async () => {
  const { ca, server: certificate } = await certificates('localhost');
  const smtp = await mailServer({ certificate, password: 'right' });
  let gone = true;
  const chat = await chatServer('discord', () =>
    gone ? [404, {}, '{"message":"Unknown Webhook"}'] : undefined,
  );
  const mail = {
    url: `smtp://localhost:${smtp.port}`,
    from: 'q@example.com',
    to: 'o@example.com',
    username: 'ana',
  };
  const { home, feed, link } = await site(
    'held',
    { mail: { ...mail, tls: { ca }, timeout: '5s' }, chat: { ...chat.settings, timeout: '5s' } },
    calm,
  );
  await feed(85, 'S1', 'S2');
  await feed(70, 'S1');
  const first = start(home, { QUAKELINE_NOTIFY_MAIL_PASSWORD: 'wrong' });
  const errors = async () => [(await link('mail')).last_error, (await link('chat')).last_error];
  await until(errors, ['it answered 535 Not ***', 'it answered 404 (Unknown Webhook)']);
  await first.stop('SIGKILL');

  gone = false;
  const second = start(home, { QUAKELINE_NOTIFY_MAIL_PASSWORD: 'right' });
  await drained(home);
  expect(smtp.mails.map(({ subject }) => subject.split(':')[0]).sort()).toEqual([
    '[Alert] S1',
    '[Alert] S2',
    '[Cleared] S1',
  ]);
  expect([unnamed(chat, ['S1', 'S2']), chat.shown.at(-1)]).toEqual([[], expect.stringContaining('Cleared')]);
  await second.stop();
});

test.concurrent('an escalation and a reminder each fire once, with a kill before each', async () => {
  const boss = await webhookServer(() => 204);
  const { home, db, feed } = await site('escalate', { boss: at(boss, { after: '1h', repeat: '1h' }) }, calm);
  await feed(85, 'S1');
  for (const reminder of [0, 1, 2]) {
    const workers = [start(home), start(home)];
    await until(() => rowsOf(home, 'select reminder from notifications'), [[reminder]]);
    await Promise.all(workers.map(({ stop }) => stop('SIGKILL')));
    await db.query(`update notifications set queued_at = queued_at - interval '1 hour'`);
  }
  await feed(70, 'S1');
  const last = start(home);
  await drained(home);
  expect(boss.posts.map(({ body }) => body.id.slice(37))).toEqual(['open', 'open:1', 'closed']);
  await last.stop();
});

test.concurrent('a siren ends in the right state after an outage of its broker and a kill', async () => {
  const { mqtt } = (await host.services.use(mosquitto)).ports;
  let reachable = false;
  const { port } = await tcpProxy(mqtt, { admits: () => reachable });
  const siren = {
    url: `mqtt://127.0.0.1:${port}`,
    mqtt_topic: 'sirens/{{ sensor }}',
    body: '{{ state }}',
    timeout: '5s',
  };
  const { home, feed, link } = await site('siren', { siren }, calm);
  const [listener, states] = [await connectAsync(`mqtt://127.0.0.1:${mqtt}`), new Map()];
  atEnd(() => listener.endAsync(true));
  await listener.subscribeAsync('sirens/+', { qos: 1 });
  const names = namesOf(300);
  for (const value of [85, 70, 85]) await feed(value, ...names);
  const first = start(home);
  listener.on(
    'message',
    (topic, state) => states.set(topic, `${state}`).size === 120 && first.child.kill('SIGKILL'),
  );
  await until(async () => /^MQTT at/.test((await link('siren')).last_error), true);
  reachable = true;
  await first.ended;

  const workers = [start(home), start(home)];
  await drained(home);
  await until(() => [...states.values()], Array(300).fill('open'));
  await Promise.all(workers.map(({ stop }) => stop()));
});
