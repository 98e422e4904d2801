import { setTimeout as sleep } from 'node:timers/promises';
import type { Redis } from '../../adapters/sensors/redis.js';
import type { Home } from '../home.js';
import { redisUrl } from '../sensors/addresses.js';

const PATIENCE_MS = 1000;
const PAUSE_MS = 2000;

/** Reads from Redis while it answers promptly. After a failure it is left alone for a moment. */
export class RedisReader {
  #connection?: { client: Redis; ready: Promise<unknown> };
  #failedAt = 0;

  constructor(private readonly home: Home) {}

  /** The text of each key or null, or else why Redis gave none. */
  async values(keys: string[]): Promise<(string | null)[] | 'off' | 'down'> {
    const url = redisUrl(this.home);
    if (!url) return 'off';
    if (Date.now() - this.#failedAt < PAUSE_MS) return 'down';
    const { redisClient } = await import('../../adapters/sensors/redis.js');
    if (!this.#connection?.client.isOpen) {
      const client = redisClient(url);
      this.#connection = { client, ready: client.connect() };
    }
    const { client, ready } = this.#connection;
    const values = await Promise.race([
      ready.then(() => client.mGet(keys)).catch(() => undefined),
      sleep(PATIENCE_MS, undefined, { ref: false }),
    ]);
    if (values) return values;
    this.#failedAt = Date.now();
    this.close();
    return 'down';
  }

  close(): void {
    if (this.#connection?.client.isOpen) this.#connection.client.destroy();
    this.#connection = undefined;
  }
}
