import { createClient, WatchError } from 'redis';
import type { Queryable } from '../postgres.js';
import { sql } from '../sql.js';
import { storeOf } from './progress.js';

/** A client that fails its commands once Redis is away, and never reconnects by itself. Call `connect` first. */
export const redisClient = (url: string) =>
  createClient({ url, socket: { reconnectStrategy: false, connectTimeout: 5000, socketTimeout: 30_000 } }).on(
    'error',
    () => {},
  );
export type Redis = ReturnType<typeof redisClient>;

/**
 * Copies the next committed keys to Redis, and tells whether more may be waiting. Redis itself holds the number of
 * the last commit copied, so one that was flushed, replaced or restored from a snapshot is filled from the right place.
 */
export async function copyKeys(db: Queryable, redis: Redis, storeId: string): Promise<boolean> {
  const marker = `quakeline:${storeId}`;
  await redis.watch(marker);
  const copied = Number(await redis.get(marker)) || 0;
  // Redis is ahead of a database that was restored from a backup.
  const after = copied > (await storeOf(db)).head ? 0 : copied;
  const { rows } = await db.query<{ seq: number; entries: [string, string][] }>(
    sql('sensors/redis/next-keys'),
    [after],
  );
  const last = rows.at(-1);
  if (!last) {
    await redis.unwatch();
    return false;
  }
  const entries = rows.flatMap((row) => row.entries);
  await redis
    .multi()
    .mSet([...entries, [marker, String(last.seq)]])
    .exec()
    .catch((error) => {
      // Another worker copied them first.
      if (!(error instanceof WatchError)) throw error;
    });
  return true;
}

export async function pingRedis(url: string): Promise<void> {
  const client = await redisClient(url).connect();
  await client.ping().finally(() => client.isOpen && client.destroy());
}
