import { destinationHealth } from '../../../adapters/postgres/notify/queue.js';
import { countHeld } from '../../../adapters/postgres/sensors/held-messages.js';
import { keysAfter } from '../../../adapters/postgres/sensors/keys.js';
import { type LinkReport, linkReports } from '../../../adapters/postgres/sensors/links.js';
import { destinationsOf } from '../../../model/notify/destinations.js';
import type { LinkHealth } from '../../../model/sensors/links.js';
import { mqttRoutes, pipelinesOf } from '../../../model/sensors/settings.js';
import type { Home } from '../home.js';
import { mqttUrl, redisUrl } from '../sensors/addresses.js';

function reported(kind: LinkHealth['kind'], report: LinkReport | undefined): Omit<LinkHealth, 'waiting'> {
  const { alive = false, connected = false, lost = 0, error, error_at } = report ?? {};
  return {
    kind,
    name: kind,
    connected: alive && connected,
    lost,
    last_error: alive ? (error ?? null) : `No worker is running it.${error ? ` Before that: ${error}` : ''}`,
    last_error_at: error_at?.toISOString() ?? null,
  };
}

/** Every link that is in use. It comes from Postgres, since the workers may be other processes. */
export async function linksOf(home: Home): Promise<LinkHealth[]> {
  const { sensors } = home.config;
  const db = await home.database();
  const reports = await linkReports(db);
  const [mqtt, redis] = ['mqtt', 'redis'].map((name) => reports.find((report) => report.name === name));
  const links: LinkHealth[] = [];
  // A local broker has no address once `up` has gone, and a worker may have one that this process lacks.
  if (mqttRoutes(sensors).length > 0 && (mqtt || mqttUrl(home)))
    links.push({ ...reported('mqtt', mqtt), waiting: mqtt?.alive ? mqtt.waiting : await countHeld(db) });
  if (redisUrl(home) || (redis && pipelinesOf(sensors).some((pipeline) => pipeline.redis)))
    links.push({ ...reported('redis', redis), waiting: await keysAfter(db, redis?.position ?? 0) });
  for (const { error, error_at, ...one } of await destinationHealth(db, [
    ...destinationsOf(home.config).keys(),
  ]))
    links.push({
      kind: 'destination',
      ...one,
      last_error: error,
      last_error_at: error_at?.toISOString() ?? null,
    });
  return links;
}
