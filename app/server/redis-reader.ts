import { setTimeout as sleep } from 'node:timers/promises';
import type { RedisKeys } from '../../adapters/redis/client.js';
import type { Home } from '../runtime/home.js';
import { redisUrl } from '../runtime/sensors/addresses.js';

const PATIENCE_MS = 1000;
const PAUSE_MS = 2000;

/** Reads from Redis while it answers promptly. After a failure it is left alone for a moment. */
export class RedisReader {
  #connection?: { ready: Promise<RedisKeys>; redis?: RedisKeys; done: AbortController };
  #failedAt = 0;

  constructor(private readonly home: Home) {}

  /** The text of each key or null, or else why Redis gave none. */
  async values(keys: string[]): Promise<(string | null)[] | 'off' | 'down'> {
    const url = redisUrl(this.home);
    if (!url) return 'off';
    if (Date.now() - this.#failedAt < PAUSE_MS) return 'down';
    const { connectRedis } = await import('../../adapters/redis/connection.js');
    // An idle connection closes by itself.
    if (this.#connection?.redis?.isOpen() === false) this.close();
    if (!this.#connection) {
      const done = new AbortController();
      this.#connection = { ready: connectRedis(url, this.home.config.sensors.redis_tls, done.signal), done };
    }
    const connection = this.#connection;
    const read = async () => {
      connection.redis = await connection.ready.catch((error) => {
        if (this.#connection === connection) this.close();
        throw error;
      });
      return connection.redis.values(keys);
    };
    const values = await Promise.race([
      read().catch(() => undefined),
      sleep(PATIENCE_MS, undefined, { ref: false }),
    ]);
    if (values) return values;
    this.#failedAt = Date.now();
    // A distant cluster takes longer than that to connect to, and must not start over each time.
    if (connection.redis) this.close();
    return 'down';
  }

  close(): void {
    this.#connection?.done.abort();
    this.#connection = undefined;
  }
}
