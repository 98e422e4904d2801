import { z } from 'zod';

/** The health of a link to another system, as `sensors status`, /healthz and /metrics show it. */
export const linkHealth = z.object({
  kind: z.enum(['mqtt', 'redis', 'destination']),
  name: z.string().describe("A destination's name, else the kind."),
  connected: z.boolean().describe('Whether data can pass now.'),
  waiting: z.int().describe('Messages, keys or notifications that have yet to pass.'),
  lost: z.int().describe('Those that were given up, in all.'),
  last_error: z.string().nullable().describe('It stays after the link has recovered.'),
  last_error_at: z.iso.datetime().nullable(),
});
export type LinkHealth = z.infer<typeof linkHealth>;
