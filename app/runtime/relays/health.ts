import { destinationHealth } from '../../../adapters/postgres/notify/queue.js';
import { countHeld } from '../../../adapters/postgres/sensors/held-messages.js';
import { keysAfter } from '../../../adapters/postgres/sensors/keys.js';
import { type LinkReport, linkReports } from '../../../adapters/postgres/sensors/links.js';
import type { LinkHealth } from '../../../model/sensors/links.js';
import { mqttRoutes, pipelinesOf } from '../../../model/sensors/settings.js';
import type { Home } from '../home.js';
import { mqttUrl, redisUrl } from '../sensors/addresses.js';

type Outcomes = Pick<LinkReport, 'connected' | 'lost' | 'error' | 'error_at'>;

const UNTRIED: Outcomes = { connected: false, lost: 0, error: null, error_at: null };

/** What holds while a worker is reporting on the link. A destination has outcomes of its own. */
function stateOf(
  report: LinkReport | undefined,
  { connected, lost, error, error_at }: Outcomes = report ?? UNTRIED,
) {
  return {
    connected: Boolean(report?.alive && report.connected && connected),
    lost,
    last_error: report?.alive ? error : `No worker is running it.${error ? ` Before that: ${error}` : ''}`,
    last_error_at: error_at?.toISOString() ?? null,
  };
}

/** Every link that is in use. It comes from Postgres, since the workers may be other processes. */
export async function linksOf(home: Home): Promise<LinkHealth[]> {
  const { sensors } = home.config;
  const db = await home.database();
  const reports = await linkReports(db);
  const [mqtt, redis, notify] = ['mqtt', 'redis', 'notify'].map((name) =>
    reports.find((report) => report.name === name),
  );
  const links: LinkHealth[] = [];
  // A local broker has no address once `up` has gone, and a worker may have one that this process lacks.
  if (mqttRoutes(sensors).length > 0 && (mqtt || mqttUrl(home))) {
    const waiting = mqtt?.alive ? mqtt.waiting : await countHeld(db);
    links.push({ kind: 'mqtt', name: 'mqtt', waiting, ...stateOf(mqtt) });
  }
  if (redisUrl(home) || (redis && pipelinesOf(sensors).some((pipeline) => pipeline.redis))) {
    const waiting = await keysAfter(db, redis?.position ?? 0);
    links.push({ kind: 'redis', name: 'redis', waiting, ...stateOf(redis) });
  }
  for (const { name, waiting, ...outcomes } of await destinationHealth(db, home.config.notify))
    links.push({ kind: 'destination', name, waiting, ...stateOf(notify, outcomes) });
  return links;
}
