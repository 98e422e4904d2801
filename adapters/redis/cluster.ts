import { createCluster } from 'redis';
import type { TlsFiles } from '../../model/tls-settings.js';
import { serverName } from '../tls/certificates.js';
import { type RedisKeys, socketOptions } from './client.js';

/** These reach each of the 16,384 slots. */
const MOST_TAGS = 110_000;

/** A client of the cluster that the server at `url` belongs to. Like `redisClient`, it does not reconnect. */
export function clusterClient(url: string, tls?: TlsFiles) {
  const { username, password, hostname } = new URL(url);
  return createCluster({
    rootNodes: [{ url }],
    defaults: {
      username: decodeURIComponent(username) || undefined,
      password: decodeURIComponent(password) || undefined,
      socket: socketOptions(url, tls),
    },
    nodeAddressMap(address) {
      const colon = address.lastIndexOf(':');
      const host = address.slice(0, colon) || hostname;
      // A node that is known only by its address goes by the cluster's name, which is what its certificate has.
      return {
        host,
        port: Number(address.slice(colon + 1)),
        servername: serverName(host) ?? serverName(hostname),
      };
    },
  }).on('error', () => {});
}

/**
 * A cluster takes no command whose keys lie in several slots, so each is set alone, and the markers after them.
 * Every master has a marker of its own, so that one which comes back empty is filled again.
 */
export function clusterKeys(cluster: ReturnType<typeof clusterClient>): RedisKeys {
  /** For each master, the first of `marker:{0}`, `marker:{1}`… that lies on it. */
  async function markers(marker: string): Promise<string[]> {
    const found = new Map<unknown, string>();
    const masters = new Set(cluster.masters.map(({ address }) => address));
    for (let tag = 0; found.size < masters.size && tag < MOST_TAGS; tag++) {
      const key = `${marker}:{${tag}}`;
      const master = await cluster.getNodeClientForKey(key);
      if (!found.has(master)) found.set(master, key);
    }
    return [...found.values()];
  }
  const values = (keys: string[]) => Promise.all(keys.map((key) => cluster.get(key)));

  return {
    isAtomic: false,
    isOpen: () => cluster.isOpen && cluster.masters.every(({ client }) => client?.isOpen !== false),
    values,

    async copied(marker) {
      const keys = await markers(marker);
      const seqs = await values(keys);
      await Promise.all(keys.filter((_, at) => seqs[at] === null).map((key) => cluster.set(key, '0')));
      return Math.min(...seqs.map((seq) => Number(seq) || 0));
    },

    async store(entries, marker, seq) {
      await Promise.all(entries.map(([key, value]) => cluster.set(key, value)));
      await Promise.all(
        (await markers(marker)).map((key) => cluster.set(key, `${seq}`, { condition: 'XX' })),
      );
    },

    remove: async (key) =>
      void (await Promise.all([key, ...(await markers(key))].map((one) => cluster.del(one)))),
  };
}
