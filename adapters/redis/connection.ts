import { randomUUID } from 'node:crypto';
import type { EventEmitter } from 'node:events';
import { WatchError } from 'redis';
import { messageOf } from '../../model/errors.js';
import type { TlsFiles } from '../../model/tls-settings.js';
import { withTlsRemedy } from '../tls/certificates.js';
import { disconnect, type RedisClient, type RedisKeys, redisClient, TLS_SETTING } from './client.js';
import { clusterClient, clusterKeys } from './cluster.js';

/** One server, which takes keys and marker in one transaction. */
const serverKeys = (client: RedisClient): RedisKeys => ({
  isAtomic: true,
  isOpen: () => client.isOpen,
  values: (keys) => client.mGet(keys),

  async copied(marker) {
    // Watching again would not forget a change that an earlier watch has seen.
    const [, , seq] = await Promise.all([client.unwatch(), client.watch(marker), client.get(marker)]);
    return Number(seq) || 0;
  },

  async store(entries, marker, seq) {
    await client
      .multi()
      .mSet([...entries, [marker, String(seq)]])
      .exec()
      .catch((error) => {
        // Another worker copied them first.
        if (!(error instanceof WatchError)) throw error;
      });
  },

  remove: async (key) => void (await client.del(key)),
});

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
  await connect(server, () => disconnect(server));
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

/** Copies one throwaway key and removes it, which a replica or a read-only user would refuse. */
export async function rehearseCopy(redis: RedisKeys): Promise<void> {
  const marker = `quakeline:doctor:${randomUUID()}`;
  await redis.copied(marker);
  await redis.store([[`${marker}:key`, '']], marker, 1);
  await Promise.all([redis.remove(marker), redis.remove(`${marker}:key`)]);
}
