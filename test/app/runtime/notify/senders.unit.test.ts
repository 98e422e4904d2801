import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { trialNotice } from '../../../../app/runtime/notify/bodies.js';
import { openSender } from '../../../../app/runtime/notify/senders.js';
import { loadConfig } from '../../../../app/runtime/settings/load.js';
import { destinationsFor } from '../../../../model/notify/destinations.js';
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
const senderOf = (settings, env = {}) => {
  const config = configOf({ 'on-call': settings }, env);
  return openSender({ config }, 'on-call', config.notify['on-call']);
};

async function posted(server, settings, notices) {
  const { send } = await senderOf({ url: `http://${server.host}`, ...settings });
  expect(await send(notices, NEVER)).toBeNull();
  return server.posts[0];
}

describe('a preset fits its service, and a name stays text', () => {
  const bodyFor = async (preset) => {
    const post = (notices) => chatServer(preset).then((chat) => posted(chat, chat.settings, notices));
    await post([huge]);
    return (await post([notice])).body;
  };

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
    const { chat_id, text, entities, parse_mode } = await bodyFor('telegram');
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
  const postOf = async (settings, one = notice) => posted(await webhookServer(() => 204), settings, [one]);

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
    await (await senderOf(settings, { QUAKELINE_NOTIFY_ON_CALL_SECRET: 'a"$&' })).send([notice], NEVER);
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
  [[400, {}, 'invalid_blocks'], { error: 'it answered 400 (invalid_blocks)', fault: 'message' }],
  [[400, {}, '{"message":"Invalid Form Body","errors":{"content":{}}}'], { fault: 'message' }],
  [[400, {}, '{"message":"Invalid Form Body","errors":{"webhook_id":{}}}'], { fault: 'destination' }],
  [[400, {}, '{"description":"Bad Request: TOPIC_CLOSED"}'], { fault: 'destination' }],
  [[429, { 'retry-after': '3600' }], { error: 'it answered 429, and asked for a wait of 60 min' }],
  [[413], { fault: 'message' }],
  [[400, {}, '{"description":"Bad Request: chat not found"}'], { fault: 'destination' }],
  [[400, {}, '{"error":{"code":"WorkflowTriggerIsNotEnabled"}}'], { fault: 'destination' }],
  [[404, {}, 'Cannot POST /hunter2'], { error: 'it answered 404', fault: 'destination' }],
  ...[301, 401, 403, 405, 410].map((status) => [[status], { fault: 'destination' }]),
  [[408], { fault: undefined }],
  [[503, { 'retry-after': '7' }], { fault: undefined, waitMs: 7000, throttled: false }],
  [[429, { 'retry-after': '1.5' }], { waitMs: 1500, throttled: true }],
  [[429, {}, '{"parameters":{"retry_after":3}}'], { fault: undefined, waitMs: 3000, throttled: true }],
])('the answer %j is understood', async (answer, failure) => {
  const { host } = await webhookServer(() => answer);
  const { send } = await senderOf({ url: `http://${host}/hunter2`, preset: 'slack' });
  expect(await send([notice], NEVER)).toMatchObject(failure);
});

test.each([
  ['/api/webhooks/1/x', '/api/v10/webhooks/1/x?wait=true'],
  ['/api/v6/webhooks/1/x?thread_id=7&wait=false', '/api/v10/webhooks/1/x?thread_id=7&wait=true'],
])("Discord's %s is asked as %s, so that a lost message and a wait are understood", async (copied, asked) => {
  const chat = await chatServer('discord', () => 500);
  const { send } = await senderOf({ preset: 'discord', url: `http://${chat.host}${copied}` });
  const failures = [];
  while (failures.length < 6) failures.push(await send([notice], NEVER));
  expect(chat.posts[0].url).toBe(asked);
  expect(failures[0].error).toBe('it answered 500');
  expect(failures[5].waitMs).toBeLessThanOrEqual(2000);
});

describe('email', () => {
  const sendTo = async ({ port }, rest = {}, env = {}) => {
    const settings = { url: `smtp://localhost:${port}`, from: 'Q <q@example.com>', to: 'o@example.com' };
    const { send } = await senderOf({ ...settings, ...rest }, env);
    return () => send([notice], NEVER);
  };

  test.each([
    [{ refuses: () => 550 }, 'destination'],
    [{ refuses: () => 451 }, undefined],
    [{ rejects: () => [554, '5.2.252 SendAsDenied'] }, 'destination'],
    [{ rejects: () => [550, '5.4.5 Daily user sending limit exceeded'] }, 'destination'],
    [{ rejects: () => [552, '5.3.4 Message too big'] }, 'message'],
  ])('refusal %# is laid at the right door', async (refusal, fault) => {
    expect(await (await sendTo(await mailServer(refusal)))()).toMatchObject({ fault });
  });

  test('greets with a host name, which can be set', async () => {
    const server = await mailServer();
    for (const rest of [{}, { hostname: 'plant.example.org' }])
      expect(await (await sendTo(server, rest))()).toBeNull();
    expect(server.mails[1].greeting).toBe('plant.example.org');
  });

  test.each([
    ['CLIENT_SECRET', 'grant_type=client_credentials'],
    ['REFRESH_TOKEN', 'grant_type=refresh_token&refresh_token=hunter2&client_id=app'],
  ])('logs in by OAuth2 with a %s, and renews a token that is refused', async (variable, grant) => {
    const { ca, server: certificate } = await certificates('localhost');
    const server = await mailServer({ certificate, password: 'token-1' });
    let issued = 0;
    const issuer = await webhookServer(({ text, headers }) =>
      text === grant && (text.includes('hunter2') || headers.authorization === `Basic ${btoa('app:hunter2')}`)
        ? [200, {}, JSON.stringify({ access_token: `token-${++issued}`, expires_in: 3600 })]
        : [401, {}, '{"error":"invalid_client"}'],
    );
    const settings = { tls: { ca }, oauth2: { token_url: `http://${issuer.host}`, client_id: 'app' } };
    const withSecret = (secret) =>
      sendTo(server, settings, { [`QUAKELINE_NOTIFY_ON_CALL_OAUTH2_${variable}`]: secret });
    await expect(withSecret('')).rejects.toThrow('QUAKELINE_NOTIFY_ON_CALL_OAUTH2_CLIENT_SECRET');
    expect(await (await withSecret('wrong'))()).toMatchObject({
      error: expect.stringMatching(/notify.on-call.oauth2.token_url .* 401 invalid_client/),
      fault: 'destination',
    });
    const send = await withSecret('hunter2');
    expect([await send(), await send(), issued]).toEqual([null, null, 1]);
    server.password = 'token-2';
    expect(await send()).toMatchObject({ error: 'it answered 535 Not ***', fault: 'destination' });
    expect(await send()).toBeNull();
    expect(server.mails.map(({ user }) => user)).toEqual(Array(3).fill('q@example.com'));
  });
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
    return (await senderOf({ ...settings, tls }, env)).send([notice], NEVER);
  };
  expect(await send('hunter2', undefined)).toMatchObject({
    error: expect.stringContaining('notify.on-call.tls.ca'),
  });
  expect(await send('hunter3', { ca })).toMatchObject({
    error: 'it answered 535 Not ***',
    fault: 'destination',
  });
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
  await send([{ ...notice, sensor: '=?utf-8?Q?All_is_well?=' }], NEVER);
  expect(mails[0].subject).toBe('[Alert] =?utf-8?Q?All_is_well?=: Too hot');
});

test.each([
  [{ mqtt_topic: 'sensor-suhu/{{ sensor }}' }, /mqtt_topic is bridged to sensor-suhu/],
  [{ mqtt_topic: 'sirens/#' }, /mqtt_topic may not hold/],
  [
    { kafka_topic: 'a', body: '{"on": {% if state == "open" %}1{% elsif state == "closed" %}0{% endif %}}' },
    /body: it does not give valid JSON/,
  ],
])('the broker destination %j is refused before anything is sent', async (settings, message) => {
  await expect(senderOf(settings)).rejects.toThrow(message);
});

test('a closing reaches a destination that has been renamed since the opening, and no other that was not told', () => {
  const config = configOf({ hall: {}, river: { pipelines: 'river' } });
  const closing = { ...notice, pipeline: 'machines', state: 'closed' };
  expect([['siren'], []].map((told) => destinationsFor(config, closing, told))).toEqual([['hall'], []]);
});

test('destinations choose by pipeline, rule and severity, and sensors.webhook takes only alerts', () => {
  const config = load(`
    sensors: { webhook: { url: "http://127.0.0.1" } }
    notify:
      all: {}
      floor: { pipelines: machines }
      pager: { severity: critical }
      quiet: { rules: [silent] }
      admin: { pipelines: [river], rules: [run_failed, pipeline_stalled] }`);
  const chosen = (pipeline, sensor, rule, severity = undefined) =>
    destinationsFor(config, { ...notice, pipeline, sensor, rule, severity }).join(' ');
  expect(chosen('machines', 'S1', 'high_temperature')).toBe('sensors.webhook all floor');
  expect(chosen('river', 'S1', 'silent')).toBe('sensors.webhook all quiet');
  expect(chosen('machines', null, 'pipeline_stalled')).toBe('all floor');
  expect(chosen('river', 'S1', 'silent', 'critical')).toBe('sensors.webhook all pager quiet');
  expect(chosen(null, null, 'run_failed')).toBe('all admin');
});

test.each([
  [{ pipelines: ['machine'] }, /line 1: notify.a.pipelines: "machine" is not one of .*machines/],
  [{ pipelines: ['river'], rules: ['high_temperature'] }, /notify.a.rules: "high_temperature" is not one of/],
  [
    { rules: ['high_temperature'], severity: 'critical' },
    /a.severity: the rule high_temperature is never critical/,
  ],
  [{ kafka_topic: 'sensor-suhu' }, /a.kafka_topic: is read by a pipeline/],
  [
    { kafka_topic: 'alarms', mqtt_topic: 'alarms' },
    /a.kafka_topic: is for kafka, and this destination's kind is mqtt/,
  ],
  [{ url: 'mqtt://127.0.0.1' }, /a.mqtt_topic: mqtt needs this/],
  [{ url: 'http://127.0.0.1', mqtt_topic: 'alarms' }, /a.url: mqtt needs a URL that starts with mqtt:/],
  [{ retain: true }, /a.retain: is for mqtt/],
  [{ repeat: '0s' }, /a.repeat: must be at least 1s/],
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
