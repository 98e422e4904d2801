// What a person gives to acknowledge, mute or unmute, in the API or on the command line, and what comes back.
import { z } from 'zod';
import { positiveDuration } from '../sensors/quantities.js';

/** Postgres refuses a NUL, and would store half a surrogate pair as another character. */
const storable = (most: number) =>
  z
    .string('expected text')
    .max(most, `must be at most ${most} characters`)
    .refine((given) => !given.includes('\0'), 'holds a NUL character')
    .refine((given) => !/\p{Surrogate}/u.test(given), 'holds half a character (a lone surrogate)');

const name = storable(1000).min(1, 'is empty');

const scope = z.object({
  pipeline: name,
  sensor: name.nullish().describe('Without it, all sensors.'),
  rule: name.nullish().describe('Without it, all rules.'),
});
export type Scope = z.infer<typeof scope>;

export const signature = z.object({
  by: storable(100).trim().min(1, 'is empty; say who you are').describe('Who does this.'),
  note: storable(1000)
    .trim()
    .transform((given) => given || null)
    .nullish()
    .describe('Why.'),
});
export type Signature = z.infer<typeof signature>;

export const muteLength = positiveDuration.refine((ms) => ms <= 366 * 86_400_000, 'must be at most 366d');

export const episodeId = z.uuid("expected an alert's episode id").toLowerCase();
const EPISODES = 'expected a list of 1 to 10,000 episode ids';

export const unmuteBody = z.strictObject({ ...scope.shape, ...signature.shape }, 'expected a JSON object');
export const muteBody = unmuteBody.extend({ for: muteLength.describe('Such as 30m, 2h or 7d.') });
export const ackBody = unmuteBody
  .extend({
    pipeline: name.optional(),
    episodes: z.array(episodeId, EPISODES).min(1, EPISODES).max(10_000, EPISODES).optional(),
  })
  .refine(({ episodes, pipeline, sensor, rule }) => (episodes ? !(pipeline || sensor || rule) : pipeline), {
    path: ['episodes'],
    error: 'give either this, or pipeline with an optional sensor and rule',
  });

/** The open alerts of a pipeline, or those with these ids. */
export type AlertChoice = Omit<z.infer<typeof ackBody>, keyof Signature>;

export const acknowledged = z.object({
  episode: z.string(),
  pipeline: z.string(),
  sensor: z.string(),
  rule: z.string(),
  opened_at: z.date(),
  acked_at: z.date(),
  acked_by: z.string().nullable().describe('Who acknowledged it first.'),
  ack_note: z.string().nullable(),
});
export type Acknowledged = z.infer<typeof acknowledged>;
