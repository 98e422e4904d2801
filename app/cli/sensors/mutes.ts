import { userInfo } from 'node:os';
import { episodeId, muteLength, type Scope, type Signature, signature } from '../../../model/api/actions.js';
import type { Mute } from '../../../model/api/sensors.js';
import { checkSettings } from '../../../model/check-settings.js';
import type { Home } from '../../runtime/home.js';
import { printable } from '../../runtime/printable.js';
import * as actions from '../../runtime/sensors/actions.js';
import { print } from '../output.js';

const inWords = ({ pipeline, sensor, rule }: Scope) =>
  printable(
    `${pipeline}${sensor ? `, sensor ${JSON.stringify(sensor)}` : ''}${rule ? `, rule ${rule}` : ''}`,
  );

const withEnd = (mute: Mute) => `${inWords(mute)} until ${mute.muted_until.toISOString()}`;

function systemUser(): string {
  try {
    return userInfo().username;
  } catch {
    // A container may run under a number that has no name.
    return `uid ${process.getuid?.()}`;
  }
}

export const signatureOf = ({ by = systemUser(), note }: Partial<Signature>): Signature =>
  checkSettings(signature, { by, note }, () => 'the command line');

export async function ack(home: Home, scope: Scope, signed: Signature): Promise<void> {
  const { data: episode } = episodeId.safeParse(scope.pipeline);
  const choice = episode ? { ...scope, pipeline: undefined, episodes: [episode] } : scope;
  const acked = await actions.ack(home, choice, signed);
  if (acked.length === 0) throw new Error(`No alert is open for ${inWords(scope)}.`);
  await print(
    acked.map(({ opened_at, acked_by, ...alert }) => {
      const first = acked_by && acked_by !== signed.by ? `, as ${printable(acked_by)} did first` : '';
      return `Acknowledged ${inWords(alert)}, open since ${opened_at.toISOString()}${first}`;
    }),
  );
}

export async function mute(home: Home, scope: Scope, length: string, signed: Signature): Promise<void> {
  const ms = checkSettings(muteLength, length, () => '--for');
  const added = await actions.mute(home, scope, ms, signed);
  await print(added.map((one) => `Muted ${withEnd(one)}`));
}

export async function unmute(home: Home, scope: Scope, signed: Signature): Promise<void> {
  const { lifted, wider } = await actions.unmute(home, scope, signed);
  await print(lifted.map((one) => `Unmuted ${inWords(one)}`));
  if (wider.length > 0)
    throw new Error(`${inWords(scope)} is still under a wider mute: ${wider.map(withEnd).join('; ')}.`);
  if (lifted.length === 0) await print([`${inWords(scope)} is not muted.`]);
}
