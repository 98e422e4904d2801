import { randomUUID } from 'node:crypto';
import type { EventEmitter } from 'node:events';
import { messageOf } from '../../model/errors.js';
import type { TlsFiles } from '../../model/tls-settings.js';
import type { Queryable } from '../postgres/pool.js';
import { storeOf } from '../postgres/sensors/progress.js';
import { sql } from '../sql/statements.js';
import { withTlsRemedy } from '../tls/certificates.js';
import { type RedisKeys, redisClient, TLS_SETTING } from './client.js';
import { clusterClient, clusterKeys } from './cluster.js';
import { serverKeys } from './server.js';

/** Connects to a server, or to the cluster that it turns out to belong to, until `done` fires. */
export async function connectRedis(
  url: string,
  tls: TlsFiles | undefined,
  done: AbortSignal,
): Promise<RedisKeys> {
  async function connect(client: EventEmitter & { connect(): Promise<unknown> }, close: () => unknown) {
    done.throwIfAborted();
    done.addEventListener('abort', close);
    // A cluster's own error says only that it found no way in.
    let cause: unknown;
    client.on('error', (error) => {
      cause = error;
    });
    await client.connect().catch((error) => {
      const message = withTlsRemedy(messageOf(cause ?? error), TLS_SETTING);
      throw new Error(`Redis at ${new URL(url).host}: ${message}`);
    });
  }
  const server = redisClient(url, tls);
  await connect(server, () => server.isOpen && server.destroy());
  // A server of its own refuses this, in words that differ from host to host.
  if (!(await server.clusterSlots().then(Boolean, () => false))) return serverKeys(server);
  server.destroy();
  const cluster = clusterClient(url, tls);
  // Also when it is not open: a connect that failed at one node leaves the others connected.
  await connect(cluster, () => cluster.destroy());
  return clusterKeys(cluster);
}

/** Runs `work` on a connection of its own, which `stop` cuts. */
export async function withRedis<T>(
  url: string,
  tls: TlsFiles | undefined,
  work: (redis: RedisKeys) => Promise<T>,
  stop?: AbortSignal,
): Promise<T> {
  const done = new AbortController();
  const close = () => done.abort();
  stop?.throwIfAborted();
  stop?.addEventListener('abort', close);
  try {
    return await work(await connectRedis(url, tls, done.signal));
  } finally {
    stop?.removeEventListener('abort', close);
    close();
  }
}

/**
 * Copies the next committed keys to Redis, and tells whether more may be waiting. Redis itself holds the number of
 * the last commit copied, so one that was flushed, replaced or restored from a snapshot is filled from the right place.
 */
export async function copyKeys(db: Queryable, redis: RedisKeys, storeId: string): Promise<boolean> {
  const marker = `quakeline:${storeId}`;
  const copied = await redis.copied(marker);
  // Redis is ahead of a database that was restored from a backup.
  const after = copied > (await storeOf(db)).head ? 0 : copied;
  const { rows } = await db.query<{ seq: number; entries: [string, string][] }>(
    sql('sensors/redis/next-keys'),
    [after],
  );
  const last = rows.at(-1);
  if (!last) return false;
  await redis.store(
    rows.flatMap((row) => row.entries),
    marker,
    last.seq,
  );
  return true;
}

/** Copies one throwaway key and removes it, which a replica or a read-only user would refuse. */
export async function rehearseCopy(redis: RedisKeys): Promise<void> {
  const marker = `quakeline:doctor:${randomUUID()}`;
  await redis.copied(marker);
  await redis.store([[`${marker}:key`, '']], marker, 1);
  await Promise.all([redis.remove(marker), redis.remove(`${marker}:key`)]);
}

export async function pingRedis(url: string): Promise<void> {
  const client = await redisClient(url).connect();
  await client.ping().finally(() => client.isOpen && client.destroy());
}
