import { describe, expect, test } from 'vitest';
import { startNotifier } from '../../../../app/runtime/notify/notifier.js';
import { certificates } from '../../../support/certificates.js';
import { until } from '../../../support/eventually.js';
import { at, criticalFor, namesOf, sites, told } from '../../../support/notify.js';
import { drained, rowsOf, webhookServer } from '../../../support/pipelines.js';
import { chatServer, mailServer, unnamed } from '../../../support/receivers.js';

// test/faults/delivery.test.ts kills the worker in the middle of these.
const { site } = sites();

describe.concurrent('a storm', () => {
  // The most messages are what each service's pace allows in 30 s.
  test.each([
    ['slack', 30],
    ['teams', 6],
    ['telegram', 12],
    ['discord', 19],
  ])('of 300 is shown whole in %s by two workers, and buries no later alarm', async (preset, most) => {
    const [chat, plain] = await Promise.all([chatServer(preset), webhookServer(() => 204)]);
    const { home, feed, second } = await site(
      preset,
      { chat: chat.settings, plain: at(plain) },
      criticalFor('kiln'),
    );
    await Promise.all([startNotifier(home), startNotifier(second())]);
    await feed(85, 'lone');
    await until(() => chat.shown.length, 1);
    expect(chat.shown[0]).toContain('lone: Temperature too high');

    const names = namesOf(300);
    await feed(85, ...names, 'kiln');
    await until(() => unnamed(chat, names), []);
    expect(chat.shown[1]).toMatch(/Critical: .*\n.*\nkiln/);
    const stormed = chat.shown.length;
    expect(stormed).toBeLessThanOrEqual(most);

    await feed(70, ...names);
    await feed(85, 'later');
    await until(() => unnamed(chat, ['later']), []);
    // One message of closings may have left before that alarm was raised.
    expect(chat.shown.slice(stormed, stormed + 2).join()).toContain('later');
    await until(() => plain.posts.length, 603);
    expect([chat.lost, new Set(told(plain)).size]).toEqual([0, 603]);
  });

  test('shares the pace of one chat between two destinations, and loses only the notice that is refused', async () => {
    const chat = await chatServer('slack', (text) =>
      text.includes('rude') ? [400, {}, 'invalid_blocks'] : undefined,
    );
    const critical = { ...chat.settings, severity: 'critical' };
    const { home, feed, link } = await site('shared', { all: chat.settings, critical }, criticalFor('kiln'));
    await feed(85, 'S1', 'rude', 'kiln');
    await startNotifier(home);
    await until(() => unnamed(chat, ['S1', 'kiln']), []);
    await drained(home);
    expect([chat.lost, chat.shown.join().match(/kiln/g).length, (await link('all')).lost]).toEqual([0, 2, 1]);
  });

  test('is sent no faster than a token bucket refills', async () => {
    const chat = await chatServer('teams');
    const { home, feed, link } = await site('bucket', { chat: chat.settings });
    await startNotifier(home);
    for (const [index, name] of namesOf(6).entries()) {
      await feed(85, name);
      await until(() => chat.shown.length, index + 1);
    }
    // Five at once and one in 15 s are 25 in 300 s.
    expect(chat.posts[5].at - chat.posts[0].at).toBeGreaterThan(15_000);
    await until(async () => (await link('chat')).waiting, 0);
  });
});

describe.concurrent("a destination's own fault", () => {
  test('holds its email, is shown, and is not hammered at', async () => {
    const { ca, server: certificate } = await certificates('localhost');
    const smtp = await mailServer({ certificate, password: 'right' });
    const mail = {
      url: `smtp://localhost:${smtp.port}`,
      from: 'q@example.com',
      to: 'o@example.com',
      username: 'ana',
      tls: { ca },
    };
    const { home, feed, link, second } = await site('password', {});
    const wrong = second({ notify: { mail: { ...mail, password: 'wrong' } } });
    await startNotifier(wrong);
    await feed(85, ...namesOf(20));
    await until(() => smtp.logins > 4, true);
    expect(await link('mail')).toMatchObject({
      connected: false,
      waiting: 20,
      lost: 0,
      last_error: 'it answered 535 Not ***',
    });
    expect(await rowsOf(home, 'select from notifications where attempts = 0')).not.toEqual([]);

    await wrong.close();
    await startNotifier(second({ notify: { mail: { ...mail, password: 'right' } } }));
    await drained(home);
    expect(new Set(smtp.mails.map(({ subject }) => subject)).size).toBe(20);
  });

  test('of a long wait outlasts a restart, but not a new URL', async () => {
    const hook = await webhookServer(({ url }) => (url === '/new' ? 204 : [429, { 'retry-after': '3600' }]));
    const { home, feed, link, second } = await site('wait', { hook: at(hook) });
    const [first, next] = [second(), second()];
    await startNotifier(first);
    await feed(85, 'S1');
    await until(
      async () => (await link('hook')).last_error,
      'it answered 429, and asked for a wait of 60 min',
    );
    await first.close();
    await startNotifier(next);
    await feed(85, 'S2');
    await until(() => rowsOf(home, 'select attempts from notifications order by id'), [[1], [0]]);
    await next.close();
    await startNotifier(second({ notify: { hook: { url: `http://${hook.host}/new` } } }));
    await drained(home);
    expect(hook.posts.map(({ status }) => status)).toEqual([429, 204, 204]);
  });

  test('of one full mailbox keeps neither reminders nor the closing from the others', async () => {
    const smtp = await mailServer({ refuses: (to) => to[0] === 'f' && 452 });
    const mail = (who, rest = {}) => ({
      url: `smtp://127.0.0.1:${smtp.port}`,
      from: 'q@example.com',
      to: [`${who}@example.com`, 'full@example.com'],
      ...rest,
    });
    const { home, db, feed } = await site('mailbox', {
      once: mail('ana'),
      again: mail('bo', { repeat: '2s' }),
    });
    const got = (who) =>
      smtp.mails
        .filter(({ recipients }) => recipients[0].startsWith(who))
        .map(({ subject }) => subject.split(']')[0]);
    await startNotifier(home);
    await feed(85, 'S1');
    await until(() => got('bo').slice(0, 2), ['[Alert', '[Alert, still open']);
    await db.query(
      `update notifications set attempts = attempts + 6, due_at = now() + interval '1 hour' where destination = 'once'`,
    );
    await feed(70, 'S1');
    await until(() => [got('ana'), got('bo').at(-1)], [['[Alert', '[Cleared'], '[Cleared']);
  });

  test('that one message alone meets, as at a firewall, holds up no other', async () => {
    const hook = await webhookServer(({ body }) => (body.sensor === '<script>' ? 403 : 204));
    const { home, feed, link } = await site('firewall', { hook: at(hook) });
    await startNotifier(home);
    await feed(85, '<script>');
    await until(async () => (await link('hook')).last_error, 'it answered 403');
    await feed(85, 'S1', 'S2', 'S3');
    await until(() => hook.posts.filter(({ status }) => status === 204).length, 3);
    expect(await link('hook')).toMatchObject({ lost: 0 });
  });
});
