import { z } from 'zod';

export const name = z.string().regex(/^[a-z][\w-]{0,62}$/i, 'use letters, digits, _ and -, a letter first');
export const topic = z.string().regex(/^[\w.-]{1,249}$/, 'a Kafka topic is letters, digits, ., _ and -');
