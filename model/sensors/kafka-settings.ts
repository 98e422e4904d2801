import { z } from 'zod';
import { tlsFiles } from '../tls-settings.js';
import { tokenSettings } from '../token-settings.js';
import { orOff } from './quantities.js';

const broker = z
  .string()
  .trim()
  .regex(/^[^/\s@]+:\d+$/, 'expected host:port, with no scheme');

const password = z.strictObject({
  mechanism: z.enum(['PLAIN', 'SCRAM-SHA-256', 'SCRAM-SHA-512']).default('PLAIN'),
  username: z.string(),
  password: z.string(),
});

const bearer = tokenSettings
  .extend({
    mechanism: z.literal('OAUTHBEARER'),
    extensions: z.record(z.string().regex(/^[A-Za-z]+$/), z.string().regex(/^[ -~]+$/)).optional(),
  })
  .refine(
    ({ token_url, client_id, client_secret, token_command }) =>
      token_command ? !token_url : token_url && client_id && client_secret,
    'OAUTHBEARER needs token_url, client_id and client_secret, or else token_command',
  );
export type BearerSettings = z.infer<typeof bearer>;

const GROUP_FORM = 'expected off, or up to 180 letters, digits, ., _ and -';

export const kafkaSettings = z.strictObject({
  brokers: z
    .preprocess((given) => (typeof given === 'string' ? given.split(',') : given), z.array(broker).min(1))
    .optional(),
  /** `true` trusts the public authorities. */
  tls: z
    .preprocess((value) => (value === true ? {} : value === false ? undefined : value), tlsFiles.optional())
    .optional(),
  sasl: z
    .discriminatedUnion('mechanism', [password, bearer], {
      error: 'expected the mechanism PLAIN, SCRAM-SHA-256, SCRAM-SHA-512 or OAUTHBEARER',
    })
    .optional(),
  /** How the name of each pipeline's group begins. */
  consumer_group: orOff(z.string({ error: GROUP_FORM }).regex(/^[\w.-]{1,180}$/, GROUP_FORM)).optional(),
});
