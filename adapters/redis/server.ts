import { WatchError } from 'redis';
import type { RedisClient, RedisKeys } from './client.js';

/** One server, which takes keys and marker in one transaction. */
export const serverKeys = (client: RedisClient): RedisKeys => ({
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
