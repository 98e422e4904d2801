// What notifications are sent to: a real SMTP server, and stand-ins for the chat services.
import { readFileSync } from 'node:fs';
import PostalMime from 'postal-mime';
import { SMTPServer } from 'smtp-server';
import { z } from 'zod';
import { atEnd } from './homes.js';
import { webhookServer } from './pipelines.js';

/**
 * `refuses` gives the code with which to refuse a recipient, and `rejects` the code and words for a text.
 * With `password`, it wants TLS and a login. The password may be an OAuth token, and a test may change it.
 */
export async function mailServer({
  refuses = (_address) => 0,
  rejects = (_mail) => undefined,
  password = '',
  certificate = undefined,
} = {}) {
  const state = { mails: [], password, logins: 0 };
  const failure = (responseCode, text) => Object.assign(new Error(text), { responseCode });
  const server = new SMTPServer({
    disableReverseLookup: true,
    closeTimeout: 1,
    authMethods: ['PLAIN', 'XOAUTH2'],
    ...(certificate
      ? { cert: readFileSync(certificate.cert), key: readFileSync(certificate.key) }
      : { disabledCommands: ['STARTTLS', 'AUTH'] }),
    onAuth({ username, password, accessToken }, _, done) {
      state.logins += 1;
      const given = accessToken ?? password;
      done(...(given === state.password ? [null, { user: username }] : [failure(535, `Not ${given}`)]));
    },
    // As Google's relay does.
    onMailFrom: (_, { hostNameAppearsAs }, done) =>
      done(/^[a-z\d.-]+\.[a-z]+$/.test(hostNameAppearsAs) ? null : failure(421, 'Try again later (EHLO)')),
    onRcptTo({ address }, _, done) {
      const code = refuses(address);
      done(code ? failure(code, 'No such mailbox') : null);
    },
    async onData(stream, { envelope, user, hostNameAppearsAs: greeting }, done) {
      const mail = await PostalMime.parse(Buffer.concat(await stream.toArray()));
      const rejection = rejects(mail);
      if (rejection) return done(failure(...rejection));
      state.mails.push({
        ...mail,
        user,
        greeting,
        recipients: envelope.rcptTo.map(({ address }) => address),
      });
      done();
    },
  });
  server.on('error', () => {});
  await new Promise((resolve) => server.listen(0, '127.0.0.1', resolve));
  atEnd(() => server.close());
  return Object.assign(state, { port: server.server.address().port });
}

const upTo = (most) => z.string().refine((text) => text.length > 0 && text.length <= most);
const plainText = z.strictObject({ type: z.literal('plain_text'), text: upTo(3000), emoji: z.boolean() });
const links = z.strictObject({
  type: z.literal('mrkdwn'),
  text: upTo(3000).regex(/^(<https:[^\s<>|]+>\n?)+$/),
});
const textRun = z.looseObject({ type: z.literal('TextRun'), text: z.string() });
const card = z.looseObject({
  type: z.literal('AdaptiveCard'),
  version: z.enum(['1.2', '1.3', '1.4']),
  body: z.array(z.looseObject({ type: z.literal('RichTextBlock'), inlines: z.array(textRun) })),
});

/** What each service documents of the parts that we use. */
const BODIES = {
  slack: z
    .looseObject({
      text: upTo(4000),
      blocks: z.array(z.strictObject({ type: z.literal('section'), text: plainText.or(links) })).max(50),
    })
    .refine(({ blocks }) => JSON.stringify(blocks).length < 11_000),
  teams: z
    .strictObject({
      type: z.literal('message'),
      attachments: z.array(
        z.looseObject({ contentType: z.literal('application/vnd.microsoft.card.adaptive'), content: card }),
      ),
    })
    .refine((body) => Buffer.byteLength(JSON.stringify(body)) < 28_000),
  telegram: z
    .looseObject({
      chat_id: z.union([z.int(), z.string()]),
      text: upTo(4096).refine((text) => text.isWellFormed()),
      entities: z.array(z.strictObject({ type: z.string(), offset: z.int(), length: z.int().positive() })),
    })
    .refine(({ text, entities }) => entities.every(({ offset, length }) => offset + length <= text.length)),
  discord: z.looseObject({ content: upTo(2000) }),
};

/** So many posts in so many milliseconds. */
const RATES = {
  slack: [[1, 1000]],
  teams: [[25, 300_000]],
  telegram: [
    [1, 1000],
    [20, 60_000],
  ],
  discord: [
    [5, 2000],
    [30, 60_000],
  ],
};

const TEXT_OF = {
  slack: ({ blocks }) => blocks.map(({ text }) => text.text).join('\n'),
  teams: ({ attachments }) => attachments[0].content.body.map(({ inlines }) => inlines[0].text).join('\n'),
  telegram: ({ text }) => text,
  discord: ({ content }) => content,
};

/** How each turns away a post past its rate. Slack may, and Teams always does, accept it and show nothing. */
const TOO_FAST = {
  slack: () => 200,
  teams: () => 202,
  telegram: (ms) => [429, {}, JSON.stringify({ parameters: { retry_after: Math.ceil(ms / 1000) } })],
  discord: (ms, url) => [429, { 'retry-after': `${/\/v(8|9|10)\//.test(url) ? Math.ceil(ms / 1000) : ms}` }],
};

/** `shown` is what a reader of the chat sees, and `lost` counts the rest. `meddle` may give another answer. */
export async function chatServer(service, meddle = (_text) => undefined) {
  const chat = { shown: [], lost: 0 };
  const times = [];
  const server = await webhookServer(async ({ body, headers, url, at }) => {
    const valid = headers['content-type'] === 'application/json' && BODIES[service].safeParse(body).success;
    const waitMs = Math.max(...RATES[service].map(([most, ms]) => (times.at(-most) ?? 0) + ms - at));
    if (!valid || waitMs > 0) chat.lost += 1;
    if (!valid) return 400;
    if (waitMs > 0) return TOO_FAST[service](waitMs, url);
    times.push(at);
    const text = TEXT_OF[service](body);
    const answer = await meddle(text);
    if (!answer) chat.shown.push(text);
    const unaware = service === 'discord' && !url.includes('wait=true');
    return unaware ? 204 : (answer ?? 200);
  });
  const settings = { url: `http://${server.host}/api/webhooks/1/x`, preset: service };
  return Object.assign(chat, server, {
    settings: service === 'telegram' ? { ...settings, chat_id: -100123 } : settings,
  });
}

/** The names that no message has shown. */
export function unnamed({ shown }, names) {
  const words = new Set(shown.join(' ').split(/[^\w-]+/));
  return names.filter((name) => !words.has(name));
}
