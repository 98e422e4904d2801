import { type FeedFilter, readFeed } from '../../../adapters/postgres/sensors/feed.js';
import { copyKeys } from '../../../adapters/postgres/sensors/keys.js';
import { RelayLease } from '../../../adapters/postgres/sensors/links.js';
import { storeOf } from '../../../adapters/postgres/sensors/progress.js';
import type { RedisKeys } from '../../../adapters/redis/client.js';
import type { SensorEvent } from '../../../model/api/sensors.js';
import type { Home } from '../home.js';
import { redisUrl } from '../sensors/addresses.js';
import { sleepUnlessStopped } from '../waiting.js';
import { LinkReporter } from './link-reporter.js';
import type { Relay } from './relay.js';

const POLL_MS = 200;
const STANDBY_MS = 1000;
/** A Redis that hangs counts as away long before its connection times out. */
const UNANSWERED_MS = 5000;

/** Hands what is committed after the commit `after` to `show`, once each, also across outages of Postgres. */
export function feedOutlet(
  home: Home,
  after: number,
  filter: FeedFilter,
  show: (events: SensorEvent[]) => Promise<unknown>,
): Relay {
  let seen = after;
  return async (stop, working) => {
    const pool = await home.database();
    while (!stop.aborted) {
      const { events, through } = await readFeed(pool, seen, filter);
      working();
      await show(events);
      if (through === seen) await sleepUnlessStopped(POLL_MS, stop);
      seen = through;
    }
  };
}

export function redisOutlet(home: Home): Relay {
  const lease = new RelayLease('redis');
  const link = new LinkReporter('redis');
  return async (stop, working) => {
    const url = redisUrl(home);
    if (!url) return;
    const { withRedis } = await import('../../../adapters/redis/connection.js');
    const pool = await home.database();
    const { id } = await storeOf(pool);
    let last: { at: number; through?: number } = { at: 0 };
    async function copy(redis: RedisKeys, until: AbortSignal): Promise<void> {
      while (!until.aborted) {
        const { through, more } = await copyKeys(pool, redis, id);
        last = { at: Date.now(), through };
        working();
        if (!more) await sleepUnlessStopped(POLL_MS, until);
      }
    }
    async function inTurn(redis: RedisKeys): Promise<void> {
      // Two workers that wrote at once could leave an older value over a newer one.
      do await lease.whileHeld(pool, stop, (held) => copy(redis, held));
      while ((await sleepUnlessStopped(STANDBY_MS, stop)) && redis.isOpen());
    }
    const state = () => ({ connected: Date.now() - last.at < UNANSWERED_MS, position: last.through });
    const work = (redis: RedisKeys) => (redis.isAtomic ? copy(redis, stop) : inTurn(redis));
    await link.during(pool, stop, state, () => withRedis(url, home.config.sensors.redis_tls, work, stop));
  };
}
