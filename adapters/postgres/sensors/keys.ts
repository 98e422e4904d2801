import type { RedisKeys } from '../../redis/client.js';
import { execute, type Queryable } from '../pool.js';
import { storeOf } from './progress.js';

/**
 * Copies the next committed keys to Redis, and tells how far it got and whether more may be waiting. Redis itself holds
 * the number of the last commit copied, so one that was flushed, replaced or restored is filled from the right place.
 */
export async function copyKeys(
  db: Queryable,
  redis: RedisKeys,
  storeId: string,
): Promise<{ through: number; more: boolean }> {
  const marker = `quakeline:${storeId}`;
  const copied = await redis.copied(marker);
  // Redis is ahead of a database that was restored from a backup.
  const after = copied > (await storeOf(db)).head ? 0 : copied;
  const rows = await execute<{ seq: number; entries: [string, string][] }>(db, 'sensors/keys/next', after);
  const last = rows.at(-1);
  if (!last) return { through: after, more: false };
  await redis.store(
    rows.flatMap((row) => row.entries),
    marker,
    last.seq,
  );
  return { through: last.seq, more: true };
}

/** How many keys a Redis lacks that has the commits up to `seq`. */
export async function keysAfter(db: Queryable, seq: number): Promise<number> {
  return (await execute(db, 'sensors/keys/waiting', seq))[0]?.waiting;
}

/** The stored text of each key, or null. */
export async function storedValues(db: Queryable, keys: string[]): Promise<(string | null)[]> {
  const rows = await execute<{ key: string; value: string }>(db, 'sensors/keys/values', keys);
  return keys.map((key) => rows.find((row) => row.key === key)?.value ?? null);
}
