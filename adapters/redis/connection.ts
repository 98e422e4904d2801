import { randomUUID } from 'node:crypto';
import type { EventEmitter } from 'node:events';
import { messageOf } from '../../model/errors.js';
import type { TlsFiles } from '../../model/tls-settings.js';
import { withTlsRemedy } from '../tls/certificates.js';
import { disconnect, type RedisKeys, redisClient, TLS_SETTING } from './client.js';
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
