// What notifications are sent to: a real SMTP server, and stand-ins for the chat services.
import { readFileSync } from 'node:fs';
import PostalMime from 'postal-mime';
import { SMTPServer } from 'smtp-server';
import { z } from 'zod';
import { atEnd } from './homes.js';
import { webhookServer } from './pipelines.js';

/** `refuses` gives the code with which to refuse a recipient, if any. With `password`, it wants TLS and a login. */
export async function mailServer({ refuses = (_address) => 0, password = '', certificate = undefined } = {}) {
  const mails = [];
  const failure = (responseCode, text) => Object.assign(new Error(text), { responseCode });
  const server = new SMTPServer({
    disableReverseLookup: true,
    closeTimeout: 1,
    ...(certificate
      ? { cert: readFileSync(certificate.cert), key: readFileSync(certificate.key) }
      : { disabledCommands: ['STARTTLS', 'AUTH'] }),
    onAuth: (login, _, done) =>
      login.password === password
        ? done(null, { user: login.username })
        : done(failure(535, `Not ${login.password}`)),
    onRcptTo({ address }, _, done) {
      const code = refuses(address);
      done(code ? failure(code, 'No such mailbox') : null);
    },
    async onData(stream, { envelope }, done) {
      const mail = await PostalMime.parse(Buffer.concat(await stream.toArray()));
      mails.push({ ...mail, recipients: envelope.rcptTo.map(({ address }) => address) });
      done();
    },
  });
  server.on('error', () => {});
  await new Promise((resolve) => server.listen(0, '127.0.0.1', resolve));
  atEnd(() => server.close());
  return { mails, port: server.server.address().port };
}

const upTo = (most) => z.string().refine((text) => text.length > 0 && text.length <= most);
const plainText = z.strictObject({ type: z.literal('plain_text'), text: upTo(3000), emoji: z.boolean() });
const textRun = z.looseObject({ type: z.literal('TextRun'), text: z.string() });
const card = z.looseObject({
  type: z.literal('AdaptiveCard'),
  version: z.enum(['1.2', '1.3', '1.4']),
  body: z.array(z.looseObject({ type: z.literal('RichTextBlock'), inlines: z.array(textRun) })),
});

/** What each service documents of the parts that we use. */
const BODIES = {
  slack: z.looseObject({
    text: upTo(4000),
    blocks: z.array(z.strictObject({ type: z.literal('section'), text: plainText })).max(50),
  }),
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

export const chatServer = (service) =>
  webhookServer(({ body, headers }) =>
    headers['content-type'] === 'application/json' && BODIES[service].safeParse(body).success ? 200 : 400,
  );
