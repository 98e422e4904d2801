// Acknowledging and muting, for the commands and the API alike.
import { setTimeout as sleep } from 'node:timers/promises';
import { closest } from 'fastest-levenshtein';
import * as stored from '../../../adapters/postgres/sensors/mutes.js';
import type { Acknowledged, AlertChoice, Scope, Signature } from '../../../model/api/actions.js';
import { UnknownName } from '../../../model/errors.js';
import { rulesOf } from '../../../model/notify/destinations.js';
import { pipelineNamed } from '../../../model/sensors/settings.js';
import type { Home } from '../home.js';

/** A commit holds an alert for milliseconds, unless its worker is frozen. */
const LOCKED_MS = 10_000;

/** With a misspelt name, an action would seem to work and silence nothing. */
async function check(home: Home, { pipeline, sensor, rule }: Scope): Promise<void> {
  const rules = rulesOf(pipelineNamed(home.config.sensors, pipeline));
  if (typeof rule === 'string' && !rules.includes(rule)) {
    const message = `${pipeline} has no rule ${JSON.stringify(rule)}. Its rules are: ${rules.join(', ')}.`;
    throw new UnknownName('rule', message);
  }
  if (typeof sensor !== 'string') return;
  const known = await stored.knownSensors(await home.database(), pipeline);
  if (known.includes(sensor)) return;
  const hint = known.length > 0 ? ` Did you mean ${JSON.stringify(closest(sensor, known))}?` : '';
  throw new UnknownName(
    'sensor',
    `${pipeline} has not heard from a sensor ${JSON.stringify(sensor)}.${hint}`,
  );
}

/** Gives the alerts that were still open. An unknown id stops them all. */
export async function ack(home: Home, choice: AlertChoice, signature: Signature): Promise<Acknowledged[]> {
  const { pipeline, episodes = [] } = choice;
  if (pipeline !== undefined) await check(home, { ...choice, pipeline });
  const db = await home.database();
  let found = await stored.findAlerts(db, choice);
  const known = new Set(found.map(({ episode }) => episode));
  const unknown = episodes.find((episode) => !known.has(episode));
  if (unknown) throw new UnknownName('episodes', `There is no alert ${unknown}.`);

  const acked = new Map<string, Acknowledged>();
  for (const deadline = Date.now() + LOCKED_MS; Date.now() < deadline; ) {
    const open = found.filter(({ wanted }) => wanted).map(({ episode }) => episode);
    for (const alert of await stored.ackUnlocked(db, open, signature)) acked.set(alert.episode, alert);
    const left = open.filter((episode) => !acked.has(episode));
    if (left.length === 0) return [...acked.values()];
    // A commit is writing these, and may be closing them.
    await sleep(20);
    found = await stored.findAlerts(db, { episodes: left });
  }
  throw new Error(
    `Only ${acked.size} of the alerts were acknowledged, as a stalled commit holds the rest. Try again.`,
  );
}

export async function mute(home: Home, scope: Scope, ms: number, signature: Signature) {
  await check(home, scope);
  return stored.addMute(await home.database(), scope, ms, signature);
}

/** Gives the mutes that were lifted, and the wider ones that still cover the scope. */
export async function unmute(home: Home, scope: Scope, signature: Signature) {
  const db = await home.database();
  const lifted = await stored.liftMutes(db, scope, signature);
  // A mute can be lifted after its pipeline or rule has left the settings.
  if (lifted.length === 0) await check(home, scope);
  return { lifted, wider: await stored.mutesCovering(db, scope) };
}
