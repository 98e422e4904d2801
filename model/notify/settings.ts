import { z } from 'zod';
import { name, topic } from '../sensors/names.js';
import { duration, positiveDuration } from '../sensors/quantities.js';
import { severity } from '../sensors/threshold.js';
import { tlsFiles } from '../tls-settings.js';
import { tokenSettings } from '../token-settings.js';

const PRESETS = ['slack', 'teams', 'telegram', 'discord'] as const;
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

const LOGIN = ['url', 'username', 'password'];

/** Each kind of destination: the key that selects it, how its URL starts, and the keys that not every kind has. */
const KINDS = {
  email: {
    mark: 'to',
    schemes: ['smtp', 'smtps'],
    keys: [...LOGIN, 'from', 'subject', 'tls', 'hostname', 'oauth2'],
  },
  mqtt: { mark: 'mqtt_topic', schemes: ['mqtt', 'mqtts', 'ws', 'wss'], keys: [...LOGIN, 'retain', 'tls'] },
  kafka: { mark: 'kafka_topic', schemes: [], keys: [] },
  webhook: { mark: undefined, schemes: ['http', 'https'], keys: [...LOGIN, 'preset', 'chat_id', 'headers'] },
} satisfies Record<string, { mark?: string; schemes: string[]; keys: string[] }>;
type Kind = keyof typeof KINDS;

export const kindOf = (given: { to?: unknown; mqtt_topic?: unknown; kafka_topic?: unknown }): Kind =>
  given.to ? 'email' : given.mqtt_topic ? 'mqtt' : given.kafka_topic ? 'kafka' : 'webhook';

/** The first key that does not go with a destination's kind, and why. */
function misfitOf(given: Parameters<typeof kindOf>[0] & { url?: string }): [string, string] | undefined {
  const kind = kindOf(given);
  const kinds: [string, { mark?: string; schemes: string[]; keys: string[] }][] = Object.entries(KINDS);
  const scheme = given.url?.split(':')[0]?.toLowerCase() ?? '';
  const [implied, { mark = '' } = {}] = kinds.find(([, { schemes }]) => schemes.includes(scheme)) ?? [kind];
  if (kind === 'kafka' && given.url)
    return ['url', 'does not go with kafka_topic, which is in sensors.kafka'];
  if (implied !== kind) {
    if (kind === 'webhook') return [mark, `${implied} needs this`];
    return ['url', `${kind} needs a URL that starts with ${KINDS[kind].schemes.join(':// or ')}://`];
  }
  for (const key of Object.keys(given)) {
    const owners = kinds.filter(([, one]) => one.mark === key || one.keys.includes(key)).map(([one]) => one);
    if (owners.length > 0 && !owners.includes(kind))
      return [key, `is for ${owners.join(' or ')}, and this destination's kind is ${kind}`];
  }
  return undefined;
}

const destination = z
  .strictObject({
    /** It is often a secret, which only the processes that send need to have. */
    url: z.url({
      protocol: /^(http|smtp|mqtt|ws)s?$/,
      error: 'expected an http(s), smtp(s), mqtt(s) or ws(s) URL',
    }),
    username: z.string().min(1),
    password: z.string().min(1),
    pipelines: oneOrMore(z.string()),
    rules: oneOrMore(z.string()),
    /** Of sensors, it hears only those whose rows in their table have these values. */
    sensors: z.record(
      z.string(),
      z.preprocess((given) => [given].flat(), z.array(z.union([z.string(), z.number(), z.boolean()])).min(1)),
    ),
    /** Of earthquakes, it hears only those near these. */
    sites: oneOrMore(z.string()),
    /** The least that it is told of. */
    severity,
    after: duration,
    repeat: duration.refine((ms) => ms >= 1000, 'must be at least 1s'),
    body: z.union([z.string().min(1), z.record(z.string(), z.unknown()), z.array(z.unknown())]),
    preset: z.enum(PRESETS),
    chat_id: z.union([z.int(), z.string().min(1)]),
    headers: z.record(z.string().regex(/^[\w!#$%&'*+.^`|~-]+$/), headerValue),
    /** For `{{ secret }}` in a header or in the body. */
    secret: headerValue,
    to: oneOrMore(mailbox),
    from: mailbox,
    subject: z.string().min(1),
    hostname: z.hostname('expected a host name, such as alerts.example.com'),
    oauth2: tokenSettings.refine(
      ({ token_url, client_id, token_command }) => (token_command ? !token_url : token_url && client_id),
      'needs token_url and client_id, or else token_command',
    ),
    tls: tlsFiles,
    mqtt_topic: z.string().min(1),
    retain: z.boolean(),
    kafka_topic: topic,
  })
  .partial()
  .extend({ timeout: positiveDuration.refine((ms) => ms <= 600_000, 'must be at most 10m').prefault('10s') })
  .superRefine((given, context) => {
    const refuse = (key: string, message: string) =>
      context.addIssue({ code: 'custom', path: [key], message });
    const { url = '', to, from, preset, body, chat_id, oauth2, password, tls } = given;
    const misfit = misfitOf(given);
    if (misfit) return refuse(...misfit);
    if (to && !from) refuse('from', 'email needs the address of its sender');
    if (to && typeof body === 'object') refuse('body', 'the body of an email is text');
    if (oauth2 && password) refuse('password', 'set a password or oauth2, not both');
    if (tls && /^(mqtt|ws):/i.test(url)) refuse('tls', 'needs a url that starts with mqtts:// or wss://');
    if (preset && body) refuse('body', 'set a preset or a body, not both');
    if (chat_id && preset !== 'telegram') refuse('chat_id', 'goes with preset: telegram');
    if (!chat_id && preset === 'telegram') refuse('chat_id', 'Telegram needs the id of the chat');
  });
export type NotifyDestination = z.infer<typeof destination>;

/** The variable that sets a destination's key, such as QUAKELINE_NOTIFY_ON_CALL_URL. */
export const notifyVariable = (destination: string, key: string): string =>
  `QUAKELINE_NOTIFY_${destination}_${key}`.replace(/[-.]/g, '_').toUpperCase();

export const SECRET_KEYS = [
  'url',
  'username',
  'password',
  'secret',
  'oauth2.client_secret',
  'oauth2.refresh_token',
];

/** The `notify` section of quakeline.yaml: destinations by name. */
export const notifySettings = z.record(name, destination).superRefine((destinations, context) => {
  const names = Object.keys(destinations);
  for (const one of names) {
    const first = names.find((other) => notifyVariable(other, '') === notifyVariable(one, ''));
    const message = `would share its variables with ${first}. Rename one of them`;
    if (first !== one) context.addIssue({ code: 'custom', path: [one], message });
  }
});
