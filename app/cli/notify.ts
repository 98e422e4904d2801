import { recordTrials } from '../../adapters/postgres/notify/queue.js';
import { messageOf, SettingsError } from '../../model/errors.js';
import { type Destination, isBroker } from '../../model/notify/destinations.js';
import type { Failure, Notices } from '../../model/notify/notice.js';
import { kindOf } from '../../model/notify/settings.js';
import type { Home } from '../runtime/home.js';
import { trialNotice } from '../runtime/notify/bodies.js';
import { openSender } from '../runtime/notify/senders.js';
import { sleepUnlessStopped, untilStopped } from '../runtime/waiting.js';
import { postgres } from '../services/postgres.js';
import { print, toTable } from './output.js';

const CHAT_GAP_MS = 2000;

function named(home: Home, names: string[]) {
  const all = new Map(Object.entries(home.config.notify));
  if (all.size === 0)
    throw new SettingsError('There is no destination. Add one under `notify`: see docs/running/notify.md');
  const unknown = names.find((name) => !all.has(name));
  if (unknown !== undefined) {
    const known = [...all.keys()].join(', ');
    throw new SettingsError(
      `There is no destination ${JSON.stringify(unknown)}. The destinations are: ${known}.`,
    );
  }
  return [...all].filter(([name]) => names.length === 0 || names.includes(name));
}

export async function list(home: Home, names: string[]): Promise<void> {
  const rows = named(home, names).map(([name, one]) => [
    name,
    one.preset ?? kindOf(one),
    one.pipelines?.join(', ') ?? 'all',
    one.rules?.join(', ') ?? (one.alertsOnly || one.pipelines ? 'all of those pipelines' : 'all'),
    one.severity === 'critical' ? 'critical' : 'all',
    ...[one.after, one.repeat].map((ms) => (ms ? `${ms / 1000}s` : '')),
  ]);
  await print([toTable(['destination', 'kind', 'pipelines', 'rules', 'severity', 'after', 'repeat'], rows)]);
}

/** A trial leaves no siren in another state: it is not retained, and keeps off a topic that stands for all sensors. */
function forTrial(settings: Destination): Destination {
  const { mqtt_topic: topic, body } = settings;
  const shared = topic && body && !/\{\{\s*(sensor|episode)\b/.test(topic);
  return { ...settings, retain: false, ...(shared && { mqtt_topic: `${topic}/test` }) };
}

/** It needs no service. Where Postgres is at hand, the results also show in `sensors status`. */
export async function trial(home: Home, names: string[], stop: AbortSignal): Promise<void> {
  const notice = trialNotice();
  const results = await Promise.all(
    named(home, names).map(async ([name, settings], index, all) => {
      const notices: Notices = isBroker(settings) ? [notice, { ...notice, state: 'closed' }] : [notice];
      const sameChat = all.slice(0, index).filter(([, { preset, url }]) => preset && url === settings.url);
      await sleepUnlessStopped(sameChat.length * CHAT_GAP_MS, stop);
      const failure = await openSender(home, name, forTrial(settings)).then(
        ({ send }) => send(notices, stop),
        (error): Failure => ({ error: messageOf(error) }),
      );
      return { name, error: failure?.error ?? null };
    }),
  );
  const rows = results.map(({ name, error }) => [name, error ? `failed: ${error}` : 'delivered']);
  await print([toTable(['destination', 'trial'], rows)]);
  if (results.some(({ error }) => error)) process.exitCode = 1;
  if (!home.config.database_url && !home.services.running(postgres)) return;
  await home
    .database()
    .then((db) => recordTrials(db, results))
    .catch((error) => home.log.debug(messageOf(error)));
}

export async function watch(home: Home, stop: AbortSignal): Promise<void> {
  const names = named(home, []).map(([name]) => name);
  await (await import('../runtime/notify/notifier.js')).startNotifier(home);
  console.log(`Watching, and telling ${names.join(', ')}. Ctrl-C stops.`);
  await untilStopped(stop);
}
