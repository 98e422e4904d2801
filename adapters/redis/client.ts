import { createClient } from 'redis';
import type { TlsFiles } from '../../model/tls-settings.js';
import { serverName, tlsOptions } from '../tls/certificates.js';

export const TLS_SETTING = 'sensors.redis_tls';

export function socketOptions(url: string, tls?: TlsFiles) {
  const { protocol, hostname } = new URL(url);
  const socket = { reconnectStrategy: false, connectTimeout: 5000, socketTimeout: 30_000 } as const;
  if (protocol !== 'rediss:') return socket;
  return { ...socket, tls: true as const, servername: serverName(hostname), ...tlsOptions(TLS_SETTING, tls) };
}

/** A client of one server that fails its commands once that is away, and never reconnects by itself. Call `connect` first. */
export const redisClient = (url: string, tls?: TlsFiles) =>
  createClient({ url, socket: socketOptions(url, tls) }).on('error', () => {});

export type RedisClient = ReturnType<typeof redisClient>;

/** Destroying a client that the server has already closed would throw. */
export const disconnect = (client: RedisClient): void => void (client.isOpen && client.destroy());

/** Asks one server something, on a connection of its own. */
export async function askRedis<T>(url: string, question: (client: RedisClient) => Promise<T>): Promise<T> {
  const client = await redisClient(url).connect();
  return question(client).finally(() => disconnect(client));
}

/** Where the keys go: one server, or a cluster. It also holds, under `marker`, the number of the last commit copied. */
export interface RedisKeys {
  /** Whether two workers may copy at once. */
  readonly isAtomic: boolean;
  /** False once a connection has closed. */
  isOpen(): boolean;
  values(keys: string[]): Promise<(string | null)[]>;
  copied(marker: string): Promise<number>;
  /** Follows `copied`. The marker does not move if Redis was flushed in between. */
  store(entries: [string, string][], marker: string, seq: number): Promise<void>;
  /** The marker too, if `key` is one. */
  remove(key: string): Promise<void>;
}
