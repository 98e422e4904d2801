// What a run's row says of its start, whether or not the run began.
import { isDeepStrictEqual } from 'node:util';
import { addUnbegunRun, type Ending } from '../../adapters/postgres/earthquakes/runs.js';
import type { Queryable } from '../../adapters/postgres/pool.js';
import type { RunSettings } from '../../model/earthquakes/run-settings.js';
import type { RunStart } from '../../model/earthquakes/run-start.js';
import { isMapping } from '../../model/overlay.js';
import type { EtlClients } from './step.js';

type SettingsFor = EtlClients['settingsFor'];

/** The settings in which a run differs from this worker. */
export function overridesOf(settings: RunSettings, settingsFor: SettingsFor): Record<string, unknown> {
  const own: Record<string, unknown> = settingsFor(null);
  // A report has fields of its own for these.
  const reported = [
    'input',
    'load_forgotten',
    'sql_files',
    'target',
    settings.dry_run ? 'dry_run' : 'full_refresh',
  ];
  return Object.fromEntries(
    Object.entries(settings).filter(
      ([key, value]) => !reported.includes(key) && !isDeepStrictEqual(value, own[key]),
    ),
  );
}

/** The settings that the valid keys of a request give. The other keys' values may be secrets, and are not kept. */
function validSettings(request: unknown, settingsFor: SettingsFor): RunSettings {
  const tryWith = (keys: unknown) => {
    try {
      return settingsFor(keys);
    } catch {
      return undefined;
    }
  };
  const whole = tryWith(request);
  if (whole) return whole;
  const valid: Record<string, unknown> = {};
  for (const [key, value] of Object.entries(isMapping(request) ? request : {}))
    if (tryWith({ ...valid, [key]: value })) valid[key] = value;
  // The faulty key may have been meant as the input, so the default is not shown in its place.
  return { ...settingsFor(valid), ...(!valid.input && { input: [] }) };
}

/** Gives a run that ended before it got the lease its place in the history. A run that has a row keeps it. */
export async function recordUnbegunRun(
  db: Queryable,
  settingsFor: SettingsFor,
  key: string,
  start: RunStart,
  ending: Ending,
): Promise<void> {
  const settings = validSettings(start.request, settingsFor);
  await addUnbegunRun(db, key, settings, { ...start, overrides: overridesOf(settings, settingsFor) }, ending);
}
