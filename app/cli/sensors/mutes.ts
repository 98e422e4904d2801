import { closest } from 'fastest-levenshtein';
import { z } from 'zod';
import {
  ackAlerts,
  addMute,
  knownSensors,
  liftMutes,
  type Mute,
  mutesCovering,
  type Scope,
} from '../../../adapters/postgres/sensors/mutes.js';
import { checkSettings } from '../../../model/check-settings.js';
import { SettingsError } from '../../../model/errors.js';
import { rulesOf } from '../../../model/notify/destinations.js';
import { positiveDuration } from '../../../model/sensors/quantities.js';
import { pipelineNamed } from '../../../model/sensors/settings.js';
import type { Home } from '../../runtime/home.js';
import { printable } from '../../runtime/printable.js';
import { print } from '../output.js';

const muteLength = positiveDuration.refine((ms) => ms <= 366 * 86_400_000, 'must be at most 366d');

const inWords = ({ pipeline, sensor, rule }: Scope) =>
  printable(
    `${pipeline}${sensor ? `, sensor ${JSON.stringify(sensor)}` : ''}${rule ? `, rule ${rule}` : ''}`,
  );

const withEnd = (mute: Mute) => `${inWords(mute)} until ${mute.muted_until.toISOString()}`;

/** With a misspelt name, the command would seem to work and silence nothing. */
async function check(home: Home, { pipeline, sensor, rule }: Scope): Promise<void> {
  const rules = rulesOf(pipelineNamed(home.config.sensors, pipeline));
  if (typeof rule === 'string' && !rules.includes(rule))
    throw new SettingsError(
      `${pipeline} has no rule ${JSON.stringify(rule)}. Its rules are: ${rules.join(', ')}.`,
    );
  if (typeof sensor !== 'string') return;
  const known = await knownSensors(await home.database(), pipeline);
  if (known.includes(sensor)) return;
  const hint = known.length > 0 ? ` Did you mean ${JSON.stringify(closest(sensor, known))}?` : '';
  throw new SettingsError(`${pipeline} has not heard from a sensor ${JSON.stringify(sensor)}.${hint}`);
}

export async function ack(home: Home, scope: Scope, note?: string): Promise<void> {
  const isEpisode = z.uuid().safeParse(scope.pipeline).success;
  if (!isEpisode) await check(home, scope);
  const acked = await ackAlerts(await home.database(), scope, note);
  if (acked.length === 0) throw new Error(`No alert is open for ${inWords(scope)}.`);
  await print(
    acked.map((alert) => `Acknowledged ${inWords(alert)}, open since ${alert.opened_at.toISOString()}`),
  );
}

export async function mute(home: Home, scope: Scope, length: string, note?: string): Promise<void> {
  const ms = checkSettings(muteLength, length, () => '--for');
  await check(home, scope);
  const added = await addMute(await home.database(), scope, ms, note);
  await print(added.map((one) => `Muted ${withEnd(one)}`));
}

export async function unmute(home: Home, scope: Scope): Promise<void> {
  const db = await home.database();
  const lifted = await liftMutes(db, scope);
  // A mute can be lifted after its pipeline or rule has left the settings.
  if (lifted.length === 0) await check(home, scope);
  await print(lifted.map((one) => `Unmuted ${inWords(one)}`));
  const wider = (await mutesCovering(db, scope)).map(withEnd).join('; ');
  if (wider) throw new Error(`${inWords(scope)} is still under a wider mute: ${wider}.`);
  if (lifted.length === 0) await print([`${inWords(scope)} is not muted.`]);
}
