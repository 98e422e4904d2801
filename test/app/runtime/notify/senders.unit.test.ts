import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { openSender, trialNotice } from '../../../../app/runtime/notify/senders.js';
import { loadConfig } from '../../../../app/runtime/settings/load.js';
import { chosenBy } from '../../../../model/notify/destinations.js';
import { save } from '../../../support/catalogue.js';
import { certificates } from '../../../support/certificates.js';
import { scratch } from '../../../support/homes.js';
import { webhookServer } from '../../../support/pipelines.js';
import { chatServer, mailServer } from '../../../support/receivers.js';

const NEVER = new AbortController().signal;
const NAME = '"\\ <!channel> @everyone *b* [x](http://a.example) ``` {{DATE(1)}} é😀\r\nBcc: eve@example.com';
const notice = { ...trialNotice(), sensor: NAME, message: 'Too hot', value: 85.5 };
const huge = { ...notice, sensor: '😀&'.repeat(9000), message: '&'.repeat(9000), reason: '<'.repeat(9000) };

const load = (text, env = {}) =>
  loadConfig({ config: save(text, join(scratch(), 'quakeline.yaml')) }, {}, env);
const configOf = (notify, env = {}) => load(JSON.stringify({ notify }), env);
const senderOf = (settings, env = {}) =>
  openSender('on-call', configOf({ 'on-call': settings }, env).notify['on-call']);

async function posted(server, settings, ...notices) {
  const { send } = await senderOf({ url: `http://${server.host}`, ...settings });
  for (const one of notices) expect(await send(one, NEVER)).toBeNull();
  return server.posts[0];
}

describe('a preset fits its service, and a name stays text', () => {
  const bodyFor = async (preset, rest = {}) =>
    (await posted(await chatServer(preset), { preset, ...rest }, notice, huge)).body;

  test('Slack', async () => {
    const body = await bodyFor('slack');
    expect(body.blocks[0].text.text).toContain('&lt;!channel&gt; @everyone *b*');
    expect(JSON.stringify(body)).not.toMatch(/[<>]/);
    expect(body.mrkdwn).toBe(false);
  });

  test('Teams', async () => {
    const [heading] = (await bodyFor('teams')).attachments[0].content.body;
    expect(heading.inlines[0].text).toContain('*b* [x](http://a.example)');
    expect(heading.inlines[0].text).not.toContain('{{');
  });

  test('Telegram', async () => {
    const { chat_id, text, entities, parse_mode } = await bodyFor('telegram', { chat_id: -100123 });
    const { offset, length } = entities.find(({ type }) => type === 'code');
    expect([chat_id, parse_mode, text.slice(0, offset), offset + length]).toEqual([
      -100123,
      undefined,
      '[Alert] ',
      text.length,
    ]);
  });

  test('Discord', async () => {
    const { content, allowed_mentions } = await bodyFor('discord');
    expect(content).toMatch(/^\*\*Alert\*\*\n```\n[^`]*@everyone[^`]*\n```$/);
    expect(allowed_mentions).toEqual({ parse: [] });
  });
});

describe('a template', () => {
  const postOf = async (settings, one = notice) => posted(await webhookServer(() => 204), settings, one);

  test.each([
    [{ who: '{{ sensor }}', list: ['is {{ sensor }}', '{{ value }}', 1] }],
    ['{"who": {{sensor}}, "list": ["is {{ sensor }}", {{ value | json }}, 1]}'],
  ])('%j gives JSON with the name intact', async (body) => {
    expect((await postOf({ body })).body).toEqual({ who: NAME, list: [`is ${NAME}`, 85.5, 1] });
  });

  test('and a header take their secret from the environment', async () => {
    const { host, posts } = await webhookServer(() => 204);
    const settings = {
      url: `http://${host}`,
      headers: { 'X-Key': 'Key {{ secret }}' },
      body: { key: '{{ secret }}' },
    };
    await expect(senderOf(settings)).rejects.toThrow(
      'has no secret. Set it there, or in QUAKELINE_NOTIFY_ON_CALL_SECRET',
    );
    await (await senderOf(settings, { QUAKELINE_NOTIFY_ON_CALL_SECRET: 'a"$&' })).send(notice, NEVER);
    expect(posts).toMatchObject([{ headers: { 'x-key': 'Key a"$&' }, body: { key: 'a"$&' } }]);
  });

  test('escapes for a form, for XML, and on request for chat', async () => {
    const textOf = async (type, body) => (await postOf({ body, headers: { 'Content-Type': type } })).text;
    const form = await textOf('application/x-www-form-urlencoded', 'a={{ sensor }}&b=1');
    expect([...new URLSearchParams(form).values()]).toEqual([NAME, '1']);
    expect(await textOf('text/xml', '{{ sensor }}')).not.toMatch(/[<>"]/);
    expect(await textOf('text/plain', '{{ sensor | slack }}')).not.toMatch(/<|@\w|\*b\*|:\/\//);
    expect(await textOf('text/plain', '{{ sensor | markdown }}')).not.toMatch(/[^\\][<*[`]|@\w|:\/\//);
  });

  test.each([
    ['{"a": "{{ sensr }}"}', /notify.on-call.body: undefined variable: sensr/],
    ['{"a": "{{ sensor }}"', /notify.on-call.body: it does not give valid JSON/],
    [{ a: '{% if state %}' }, /notify.on-call.body: tag .* not closed/],
    [{ a: '{% include "package.json" %}' }, /notify.on-call.body: .*package.json/],
  ])('%j is refused before anything is sent', async (body, message) => {
    await expect(senderOf({ url: 'http://127.0.0.1', body })).rejects.toThrow(message);
  });
});

test.each([
  [[400, {}, 'invalid_blocks'], { error: 'it answered 400 (invalid_blocks)', lasting: true }],
  [[404, {}, 'Cannot POST /hunter2'], { error: 'it answered 404', lasting: true }],
  [[408], { lasting: false }],
  [[503, { 'retry-after': '7' }], { lasting: false, waitMs: 7000, throttled: false }],
  [[429, {}, '{"parameters":{"retry_after":3}}'], { lasting: false, waitMs: 3000, throttled: true }],
])('the answer %j is understood', async (answer, failure) => {
  const { host } = await webhookServer(() => answer);
  const { send } = await senderOf({ url: `http://${host}/hunter2`, preset: 'slack' });
  expect(await send(notice, NEVER)).toMatchObject(failure);
});

test('an email goes over TLS with a login from the environment, and a name adds no header', async () => {
  const { ca, server: certificate } = await certificates('localhost');
  const { mails, port } = await mailServer({ certificate, password: 'hunter2' });
  const settings = {
    from: 'Quakeline <q@example.com>',
    to: 'ops@example.com',
    username: 'ana',
    subject: '{{ sensor }}',
  };
  const send = async (password, tls) => {
    const env = {
      QUAKELINE_NOTIFY_ON_CALL_URL: `smtp://localhost:${port}`,
      QUAKELINE_NOTIFY_ON_CALL_PASSWORD: password,
    };
    return (await senderOf({ ...settings, tls }, env)).send(notice, NEVER);
  };
  expect(await send('hunter2', undefined)).toMatchObject({
    error: expect.stringContaining('notify.on-call.tls.ca'),
  });
  expect(await send('hunter3', { ca })).toMatchObject({ error: 'it answered 535 Not ***', lasting: true });
  expect(await send('hunter2', { ca })).toBeNull();
  expect(mails).toMatchObject([{ recipients: ['ops@example.com'], subject: NAME.replace('\r\n', ' ') }]);
  expect(mails[0].headers.map(({ key }) => key)).not.toContain('bcc');
  expect(mails[0].text).toContain('Too hot\nReading: test 85.5\n');
});

test('a name that looks like an encoded word reaches the subject as it is', async () => {
  const { mails, port } = await mailServer();
  const { send } = await senderOf({
    url: `smtp://127.0.0.1:${port}`,
    from: 'q@example.com',
    to: 'o@example.com',
  });
  await send({ ...notice, sensor: '=?utf-8?Q?All_is_well?=' }, NEVER);
  expect(mails[0].subject).toBe('[Alert] =?utf-8?Q?All_is_well?=: Too hot');
});

test('destinations choose by pipeline and rule, and sensors.webhook takes only alerts', () => {
  const config = load(`
    sensors: { webhook: { url: "http://127.0.0.1" } }
    notify:
      all: {}
      floor: { pipelines: machines }
      quiet: { rules: [silent] }
      admin: { pipelines: [river], rules: [run_failed, pipeline_stalled] }`);
  const chosen = (pipeline, sensor, rule) =>
    chosenBy(config, { ...notice, pipeline, sensor, rule }).join(' ');
  expect(chosen('machines', 'S1', 'high_temperature')).toBe('sensors.webhook all floor');
  expect(chosen('river', 'S1', 'silent')).toBe('sensors.webhook all quiet');
  expect(chosen('machines', null, 'pipeline_stalled')).toBe('all floor');
  expect(chosen(null, null, 'run_failed')).toBe('all admin');
});

test.each([
  [{ pipelines: ['machine'] }, /line 1: notify.a.pipelines: "machine" is not one of .*machines/],
  [{ pipelines: ['river'], rules: ['high_temperature'] }, /notify.a.rules: "high_temperature" is not one of/],
  [{ prest: 'slack' }, /Did you mean "preset"/],
  [{ preset: 'telegram' }, /notify.a.chat_id: Telegram needs/],
  [{ url: 'smtp://127.0.0.1' }, /notify.a.to: email needs/],
  [
    { to: 'a@example.com\r\nBcc: b@example.com', from: 'a@example.com' },
    /notify.a.to.0: expected one address/,
  ],
])('the destination %j is refused', (a, message) => {
  expect(() => configOf({ a })).toThrow(message);
});
