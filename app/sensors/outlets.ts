import { type FeedFilter, readFeed } from '../../adapters/sensors/feed.js';
import { storeOf } from '../../adapters/sensors/progress.js';
import { postDueAlerts } from '../../adapters/sensors/webhook.js';
import type { SensorEvent } from '../../model/sensors/events.js';
import type { Home } from '../home.js';
import { rest } from '../rest.js';
import { redisUrl } from './addresses.js';
import type { Relay } from './relay.js';

const POLL_MS = 200;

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
      if (through === seen) await rest(POLL_MS, stop);
      seen = through;
    }
  };
}

export const redisOutlet =
  (home: Home): Relay =>
  async (stop, working) => {
    const url = redisUrl(home);
    if (!url) return;
    const { copyKeys, redisClient } = await import('../../adapters/sensors/redis.js');
    const pool = await home.database();
    const { id } = await storeOf(pool);
    if (stop.aborted) return;
    const redis = redisClient(url);
    const close = () => redis.isOpen && redis.destroy();
    stop.addEventListener('abort', close);
    try {
      await redis.connect();
      while (!stop.aborted) {
        const more = await copyKeys(pool, redis, id);
        working();
        if (!more) await rest(POLL_MS, stop);
      }
    } finally {
      stop.removeEventListener('abort', close);
      close();
    }
  };

export const webhookOutlet =
  (home: Home): Relay =>
  async (stop, working) => {
    const { webhook } = home.config.sensors;
    while (webhook && !stop.aborted) {
      const failures = await postDueAlerts(await home.database(), webhook, stop);
      if (failures.length === 0) await rest(POLL_MS, stop);
      else if (failures.includes(null)) working();
      else throw new Error(String(failures[0]));
    }
  };
