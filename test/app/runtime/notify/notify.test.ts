import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { archive } from '../../../../activities/sensors/archive.js';
import { endRun, tryToBegin } from '../../../../adapters/postgres/earthquakes/runs.js';
import { prune } from '../../../../adapters/postgres/sensors/archive.js';
import { addMute, liftMutes } from '../../../../adapters/postgres/sensors/mutes.js';
import { destinationOf } from '../../../../app/runtime/destinations.js';
import { settingsFor } from '../../../../app/runtime/earthquakes/clients.js';
import { ensureSchedule } from '../../../../app/runtime/earthquakes/schedule.js';
import { startMainWorker } from '../../../../app/runtime/earthquakes/worker.js';
import { tellOfRun } from '../../../../app/runtime/notify/after-run.js';
import { checkRunRows } from '../../../../app/runtime/notify/incidents.js';
import { startNotifier } from '../../../../app/runtime/notify/notifier.js';
import { freePort } from '../../../../app/services/ports.js';
import { quakes, save } from '../../../support/catalogue.js';
import { eventually, until } from '../../../support/eventually.js';
import { quakeline, scratch } from '../../../support/homes.js';
import { at, sites, told } from '../../../support/notify.js';
import { drained, rowsOf, webhookServer } from '../../../support/pipelines.js';
import { chatServer, mailServer } from '../../../support/receivers.js';
import { openApi } from '../../../support/web.js';

// test/faults/notify.test.ts and delivery.test.ts have the kills and outages.
const { host, site } = sites();

describe.concurrent('delivery', () => {
  test('sensors.webhook gets what 0.1.0 left waiting, in order and once from two workers', async () => {
    const tried = new Set();
    const hook = await webhookServer(({ body }) => (tried.has(body.id) ? 204 : tried.add(body.id) && 503));
    const webhook = { url: `http://ana:s%40fe@${hook.host}/alerts`, headers: { 'X-Site': 'north' } };
    const { home, db, feed, link, second } = await site('old', {}, { webhook });
    await feed(85, 'S1', 'S2');
    await feed(70, 'S1', 'S2');
    // That version had delivered one opening, and was retrying the rest.
    await db.query(
      `update sensor_alert_events set webhook_attempts = 9, webhook_due_at = case when id <> 2 then now() end`,
    );
    expect(await link('sensors.webhook')).toMatchObject({ waiting: 3 });
    await Promise.all([startNotifier(home), startNotifier(second())]);

    await until(() => hook.posts.length, 6);
    await drained(home);
    expect(told(hook).filter((line) => line.startsWith('S1'))).toEqual([
      'S1 open',
      'S1 open',
      'S1 closed',
      'S1 closed',
    ]);
    const { headers, body } = hook.posts.find(({ body }) => body.state === 'open');
    const id = `${body.episode}:open`;
    expect(headers).toMatchObject({
      'idempotency-key': id,
      'x-site': 'north',
      authorization: `Basic ${btoa('ana:s@fe')}`,
    });
    expect(body).toEqual({
      ...{
        id,
        episode: body.episode,
        state: 'open',
        pipeline: 'machines',
        sensor: 'S1',
        metric: 'temperature',
      },
      ...{
        rule: 'high_temperature',
        message: 'Temperature too high',
        time: '2024-10-22T10:40:00.000Z',
        value: 85,
      },
    });
    expect(hook.posts).toHaveLength(6);
  });

  test('hanging episodes delay nothing, and outlast a stop and retention', async () => {
    let hangs = true;
    const slow = await webhookServer(({ body }) =>
      hangs && body.sensor !== 'fine' ? new Promise(() => {}) : 204,
    );
    const other = await webhookServer(() => 204);
    const { home, db, feed, link, second } = await site('hang', {
      slow: at(slow, { timeout: '10m' }),
      other: at(other, { timeout: '10m' }),
    });
    const worker = second();
    await startNotifier(worker);
    const many = Array.from({ length: 100 }, (_, n) => `S${n}`);
    for (const value of [85, 70]) await feed(value, ...many, 'fine');
    await until(() => [told(slow), other.posts.length], [['fine open', 'fine closed'], 202]);
    await until(async () => (await link('slow')).waiting, 200);

    await worker.close();
    await archive({ pool: db, destination: await destinationOf(home, 'local'), target: 'local' });
    await prune(db, 'local', 0);
    expect(await link('slow')).toMatchObject({ waiting: 200, last_error_at: null });
    hangs = false;
    await startNotifier(home);
    await drained(home);
    expect(new Set(told(slow)).size).toBe(202);
  });

  test('a refusal is final and shown, a 429 is waited out, and an email is retried only where it may yet arrive', async () => {
    const refusing = await webhookServer(() => 400);
    const asked = [];
    const busy = await webhookServer(() =>
      asked.push(Date.now()) === 1 ? [429, { 'retry-after': '2' }] : 204,
    );
    let greylisted = 0;
    const smtp = await mailServer({
      refuses: (to) => (to[0] === 'x' ? 550 : to[0] === 'g' && !greylisted++ && 451),
    });
    const mail = (...to) => ({ url: `smtp://127.0.0.1:${smtp.port}`, from: 'q@example.com', to });
    const { home, feed, link } = await site('refuse', {
      ...{ refusing: at(refusing), busy: at(busy), unknown: mail('x@example.com', 'b@example.com') },
      mixed: mail('a@example.com', 'grey@example.com'),
    });
    expect(await link('busy')).toMatchObject({ connected: false, last_error: 'No worker is running it.' });
    await startNotifier(home);
    await feed(85, 'S1');
    await until(() => busy.posts.length, 2);
    await drained(home);
    expect(asked[1] - asked[0]).toBeGreaterThanOrEqual(2000);
    expect(refusing.posts).toHaveLength(1);
    expect(smtp.mails.map(({ recipients }) => `${recipients}`).sort()).toEqual(
      ['a', 'b', 'grey'].map((who) => `${who}@example.com`),
    );
    expect(await link('unknown')).toMatchObject({ lost: 1, last_error: expect.stringContaining('550') });

    home.config.http.port = 0;
    const api = await openApi(home);
    const { status, body } = await api.get('/healthz');
    expect([status, ...body.links.slice(0, 2)]).toMatchObject([
      200,
      {
        kind: 'destination',
        name: 'refusing',
        connected: false,
        waiting: 0,
        lost: 1,
        last_error: 'it answered 400',
      },
      { name: 'busy', connected: true, lost: 0, last_error: 'it answered 429' },
    ]);
    expect((await api.metrics())['quakeline_link_lost_total{kind="destination",name="refusing"}']).toBe(1);

    const trial = await quakeline(home, ['notify', '--test']);
    expect(trial.code).toBe(1);
    expect(trial.stdout).toMatch(
      /refusing +failed: it answered 400\nbusy +delivered\nunknown +failed: .*550.*\nmixed +delivered/,
    );
  });

  test('a mute holds back what an ack drops, and both leave the record', async () => {
    const hook = await webhookServer(() => 204);
    const { home, db, feed } = await site('quiet', { ops: at(hook) });
    const command = (...args) => quakeline(home, ['sensors', ...args]);
    await startNotifier(home);
    await feed(85, 'told', 'acked');
    await until(() => hook.posts.length, 2);

    const [acked, muted, misspelt] = await Promise.all([
      command('ack', 'machines', 'acked', '--note', 'Ana is on it'),
      command('mute', 'machines', '--rule', 'high_temperature', '--for', '1h'),
      command('mute', 'machines', 'tolt', '--for', '1h'),
    ]);
    expect([acked.code, muted.code, misspelt.code]).toEqual([0, 0, 2]);
    expect(misspelt.stderr).toContain('Did you mean "told"?');
    await feed(85, 'brief', 'lasting');
    await feed(70, 'acked', 'brief');
    expect((await command('retire', 'machines', 'told')).code).toBe(0);
    await until(() => rowsOf(home, 'select from sensor_alert_events where webhook_due_at is not null'), []);

    home.config.http.port = 0;
    const api = await openApi(home);
    expect(await api.all('mutes')).toMatchObject([
      { pipeline: 'machines', sensor: null, rule: 'high_temperature' },
    ]);
    expect(await api.all('alerts')).toMatchObject([
      { sensor: 'lasting', closed_at: null, muted_until: expect.any(String) },
      { sensor: 'brief', muted_until: null },
      { sensor: 'acked', acked_at: expect.any(String), ack_note: 'Ana is on it' },
      { sensor: 'told', acked_at: null, close_reason: 'the sensor was retired' },
    ]);
    expect(hook.posts).toHaveLength(2);

    // A mute that runs out does the same as one that is lifted.
    await addMute(db, { pipeline: 'machines', sensor: 'lasting' }, 500, { by: 'Ana' });
    expect(
      await liftMutes(db, { pipeline: 'machines', rule: 'high_temperature' }, { by: 'Ana' }),
    ).toHaveLength(1);
    await drained(home);
    expect(told(hook).slice(2).sort()).toEqual(['lasting open', 'told closed']);
    expect(hook.posts.findLast(({ body }) => body.sensor === 'told').body.reason).toBe(
      'the sensor was retired',
    );
  });
});

describe.concurrent('incidents', () => {
  test('each failed run is told once, however it was started, and so is the next good one', async () => {
    const [hook, old] = await Promise.all([webhookServer(() => 204), webhookServer(() => 204)]);
    const { home, second } = await site('runs', { ops: at(hook) }, { webhook: at(old) });
    const missing = join(scratch(), 'missing.csv');
    // No worker is running yet.
    expect((await quakeline(home, ['run', '--direct', '--input', missing])).code).not.toBe(0);
    expect(hook.posts).toMatchObject([
      { body: { rule: 'run_failed', reason: expect.stringContaining('missing.csv') } },
    ]);

    const { workflow } = await home.temporal();
    const start = (workflowId, request, rest = {}) =>
      workflow.start('earthquakeEtl', { workflowId, taskQueue: 'runs', args: [request], ...rest });
    await (await start('slow', {}, { workflowRunTimeout: '1s' })).result().catch(() => {});
    await Promise.all([startNotifier(home), startNotifier(second()), startMainWorker(home)]);
    await Promise.all([start('no row', { inptu: 1 }), start('row', { input: [missing] })]);
    await until(() => hook.posts.length, 4);
    expect(hook.posts.slice(1).map(({ body }) => body.reason)).toEqual(
      expect.arrayContaining([
        'It ran out of time.',
        ...['inptu', 'missing.csv'].map((word) => expect.stringContaining(word)),
      ]),
    );

    await (await start('good', { input: [save(quakes(3))] })).result();
    await until(() => told(hook).slice(4), ['run_failed closed']);
    await drained(home);
    expect([hook.posts.length, old.posts.length]).toEqual([5, 0]);
  });

  test('a run that the schedule skips is told', async () => {
    const hook = await webhookServer(() => 204);
    const { home } = await site('missed', { ops: at(hook) });
    await Promise.all([startNotifier(home), ensureSchedule(home)]);
    const schedule = (await home.temporal()).schedule.getHandle('earthquake-etl-daily-missed');
    // With no worker, the first is still going when the second is due.
    await schedule.update((daily) => ({ ...daily, spec: { intervals: [{ every: '2s' }] } }));
    const skipped = {
      rule: 'run_missed',
      reason: expect.stringContaining('the run before it had not ended'),
    };
    await eventually(() => expect(hook.posts.at(-1)?.body).toMatchObject(skipped));
    await schedule.delete();
  });

  test('a direct run whose process has gone is told once, and what failed before the watch is not', async () => {
    const hook = await webhookServer(() => 204);
    const { home, db } = await site('gone', { ops: at(hook) });
    await tryToBegin(db, 'earlier', settingsFor(home));
    await endRun(db, 'earlier', 'failed', 'Old news');
    await db.query('SELECT pg_sleep(0.002)'); // the watch begins on a whole millisecond
    await checkRunRows(home);
    await tryToBegin(db, 'killed', settingsFor(home));
    await checkRunRows(home, 0);
    await endRun(db, 'killed', 'failed', 'A later run took its place');
    await checkRunRows(home, 0);
    await tellOfRun(home, undefined, new AbortController().signal);
    expect(hook.posts).toMatchObject([
      { body: { message: 'Earthquake run 2 failed', reason: 'The run stopped responding.' } },
    ]);
  });

  test('a command tells each destination of its run at the pace of their chat, though another fails', async () => {
    const chat = await chatServer('slack');
    const { home } = await site('paced', {
      siren: { mqtt_topic: 'alarms' },
      one: chat.settings,
      two: chat.settings,
    });
    const failed = { key: 'a', time: new Date(), error: 'No input' };
    await tellOfRun(home, failed, new AbortController().signal);
    expect([chat.lost, ...chat.shown]).toEqual([0, ...Array(2).fill(expect.stringContaining('No input'))]);
  });

  test('a run that cannot reach Postgres is told all the same', async () => {
    const hook = await webhookServer(() => 204);
    const config = save(JSON.stringify({ notify: { ops: {} } }));
    const env = {
      DATABASE_URL: `postgres://127.0.0.1:${await freePort()}/none`,
      QUAKELINE_NOTIFY_OPS_URL: at(hook).url,
    };
    expect((await quakeline(host, ['run', '--direct', '--config', config], { env })).code).toBe(1);
    expect(hook.posts).toMatchObject([
      { body: { rule: 'run_failed', reason: expect.stringContaining('Postgres') } },
    ]);
  });
});
