import { z } from 'zod';
import { name } from '../sensors/names.js';
import { positiveDuration } from '../sensors/quantities.js';
import { tlsFiles } from '../tls-settings.js';

export const PRESETS = ['slack', 'teams', 'telegram', 'discord'] as const;
export type Preset = (typeof PRESETS)[number];

const oneOrMore = <T extends z.ZodType>(item: T) =>
  z.preprocess((given) => (typeof given === 'string' ? [given] : given), z.array(item).min(1));

const mailbox = z
  .string()
  .regex(
    /^([^\s@<>,;]+@[^\s@<>,;]+|[^\p{Cc}<>]*<[^\s@<>,;]+@[^\s@<>,;]+>)$/u,
    'expected one address, such as ops@example.com or Ops <ops@example.com>',
  );

// The HTTP client would quote a value that it cannot send.
const headerValue = z
  .string()
  .trim()
  .regex(/^[ -~]*$/, 'expected ASCII characters on one line');

const MAIL_KEYS = ['from', 'subject', 'tls'] as const;
const WEBHOOK_KEYS = ['preset', 'chat_id', 'headers'] as const;

const destination = z
  .strictObject({
    /** It is often a secret, which only the processes that send need to have. */
    url: z.url({ protocol: /^(https?|smtps?)$/, error: 'expected an http, https, smtp or smtps URL' }),
    username: z.string().min(1),
    password: z.string().min(1),
    pipelines: oneOrMore(z.string()),
    rules: oneOrMore(z.string()),
    body: z.union([z.string().min(1), z.record(z.string(), z.unknown()), z.array(z.unknown())]),
    preset: z.enum(PRESETS),
    chat_id: z.union([z.int(), z.string().min(1)]),
    headers: z.record(z.string().regex(/^[\w!#$%&'*+.^`|~-]+$/), headerValue),
    /** For `{{ secret }}` in a header or in the body. */
    secret: headerValue,
    to: oneOrMore(mailbox),
    from: mailbox,
    subject: z.string().min(1),
    tls: tlsFiles,
  })
  .partial()
  .extend({ timeout: positiveDuration.refine((ms) => ms <= 600_000, 'must be at most 10m').prefault('10s') })
  .superRefine((given, context) => {
    const refuse = (key: string, message: string) =>
      context.addIssue({ code: 'custom', path: [key], message });
    const { url = '', to, from, preset, body, chat_id } = given;
    if (to) {
      if (/^http/i.test(url)) refuse('url', 'email needs an smtp:// or smtps:// URL');
      if (!from) refuse('from', 'email needs the address of its sender');
      if (typeof body === 'object') refuse('body', 'the body of an email is text');
      for (const key of WEBHOOK_KEYS) if (given[key]) refuse(key, 'is for a webhook, and `to` is for email');
    } else if (/^smtp/i.test(url)) {
      refuse('to', 'email needs at least one address');
    } else {
      if (preset && body) refuse('body', 'set a preset or a body, not both');
      if (chat_id && preset !== 'telegram') refuse('chat_id', 'goes with preset: telegram');
      if (!chat_id && preset === 'telegram') refuse('chat_id', 'Telegram needs the id of the chat');
      for (const key of MAIL_KEYS) if (given[key]) refuse(key, 'is for email, which needs `to`');
    }
  });
export type NotifyDestination = z.infer<typeof destination>;

/** The variable that sets a destination's key, such as QUAKELINE_NOTIFY_ON_CALL_URL. */
export const notifyVariable = (destination: string, key: string): string =>
  `QUAKELINE_NOTIFY_${destination}_${key}`.replaceAll('-', '_').toUpperCase();

export const SECRET_KEYS = ['url', 'username', 'password', 'secret'] as const;

/** The `notify` section of quakeline.yaml: destinations by name. */
export const notifySettings = z.record(name, destination).superRefine((destinations, context) => {
  const names = Object.keys(destinations);
  for (const one of names) {
    const first = names.find((other) => notifyVariable(other, '') === notifyVariable(one, ''));
    const message = `would share its variables with ${first}. Rename one of them`;
    if (first !== one) context.addIssue({ code: 'custom', path: [one], message });
  }
});
