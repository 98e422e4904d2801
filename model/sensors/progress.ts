import { z } from 'zod';

/** How far a pipeline has come, by what it has committed. */
export const progress = z.object({
  lag: z.int().describe('Messages in Kafka that were unread at the last commit.'),
  watermark: z.iso.datetime().nullable(),
  seen_at: z.iso.datetime().nullable().describe('When its slowest shard last committed.'),
  problem: z.string().nullable().describe('Why the last attempt failed, until one succeeds.'),
  retired: z.boolean(),
  taken_back: z
    .object({ late: z.int(), rejected: z.int(), skipped: z.int() })
    .describe('What was taken back in, and has left the counts.'),
  counts: z.record(
    z.enum(['messages', 'readings', 'late', 'rejected', 'duplicates', 'skipped', 'lost', 'open_alerts']),
    z.int(),
  ),
  offsets: z.array(z.object({ topic: z.string(), partition: z.int(), next: z.int(), end: z.int() })),
  waiting: z
    .array(
      z.object({
        topic: z.string(),
        partition: z.int(),
        cause: z.enum(['leader', 'transaction']),
        reason: z.string(),
        since: z.iso.datetime(),
      }),
    )
    .describe('Partitions that have no leader, or whose messages wait behind an open transaction.'),
});
export type Progress = z.infer<typeof progress>;
