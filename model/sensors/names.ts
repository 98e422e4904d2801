import { z } from 'zod';

export const name = z.string().regex(/^[a-z][\w-]{0,62}$/i, 'use letters, digits, _ and -, a letter first');
export const topic = z.string().regex(/^[\w.-]{1,249}$/, 'a Kafka topic is letters, digits, ., _ and -');

/** Names are index keys in Postgres, which bounds their length. */
export const LONGEST_NAME = 256;

/** Postgres cannot store NUL or half of a surrogate pair as text. */
export const UNSTORABLE = /[\0\p{Surrogate}]/u;
