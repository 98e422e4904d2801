import { existsSync } from 'node:fs';
import { dirname, resolve } from 'node:path';
import { resolveInput } from '../../../adapters/files/input-files.js';
import { packagePath } from '../../../adapters/files/package-path.js';
import { checkSettings } from '../../../model/check-settings.js';
import { SQL_FOLDERS } from '../../../model/earthquakes/user-sql.js';
import { destinationsOf } from '../../../model/notify/destinations.js';
import { notifyVariable, SECRET_KEYS } from '../../../model/notify/settings.js';
import { isMapping, overlay } from '../../../model/overlay.js';
import { whyNoZone } from '../../../model/sensors/input.js';
import { SENSORS_OFF } from '../../../model/sensors/settings.js';
import { byKey } from '../../../model/tables.js';
import { createLog } from '../log.js';
import { readSettingsFile } from './file.js';
import { type Config, fileSettings, isBilled, VARIABLES } from './schema.js';
import { withSensorTables } from './sensor-tables.js';

/** The flags that every command takes. */
export interface HomeFlags {
  config?: string;
  sample?: boolean;
}

/** Values of flags by the dotted key that each sets, such as `{ target: 'gcp' }`. */
export type Overrides = Record<string, unknown>;

export const DEFAULT_FILE = 'quakeline.yaml';

/** `sensors: off` as the settings that it stands for. A variable such as REDIS_URL would otherwise replace it. */
const spelledOut = (settings: unknown): unknown =>
  isMapping(settings) && (settings.sensors === 'off' || settings.sensors === false)
    ? { ...settings, sensors: SENSORS_OFF }
    : settings;

function apply(settings: unknown, overrides: Overrides): unknown {
  return Object.entries(overrides)
    .filter(([, value]) => value !== undefined)
    .map(([key, value]) => key.split('.').reduceRight((inner, step) => ({ [step]: inner }), value))
    .reduce((under, over) => overlay(under, spelledOut(over)), spelledOut(settings));
}

/** Parses settings. Where heartbeats are billed, a pipeline needs fewer by default. */
function check(written: unknown, folder: string, placeInFile: Parameters<typeof checkSettings>[2]) {
  const [given, placeOf] = withSensorTables(written, folder, placeInFile);
  let settings = checkSettings(fileSettings, given, placeOf);
  if (isBilled(settings.temporal))
    settings = checkSettings(
      fileSettings,
      overlay({ sensors: { heartbeat_timeout: '60s' } }, given),
      placeOf,
    );
  return { ...settings, notify: destinationsOf(settings) };
}

/** Settings that owe nothing to the environment or to quakeline.yaml, for the sample, the demo and tests. */
export function isolatedConfig(home: string, overrides: Overrides = {}): Config {
  const settings = check(apply({}, overrides), '.', () => 'the command line');
  return { ...settings, input: settings.input.map((path) => resolveInput(path)), home: resolve(home) };
}

const sampleConfig = (overrides: Overrides = {}): Config =>
  isolatedConfig('.quakeline-sample', { ...overrides, input: [packagePath('data')] });

/** Each destination that the file names has variables of its own. */
function notifyVariables(settings: unknown): [name: string, key: string][] {
  const names = isMapping(settings) && isMapping(settings.notify) ? Object.keys(settings.notify) : [];
  return names.flatMap((name) =>
    SECRET_KEYS.map((key): [string, string] => [notifyVariable(name, key), `notify.${name}.${key}`]),
  );
}

/** Settings from flags, then the environment, then quakeline.yaml. */
export function loadConfig(flags: HomeFlags, overrides: Overrides = {}, env = process.env): Config {
  if (flags.sample) return sampleConfig(overrides);
  const path = flags.config || env.QUAKELINE_CONFIG || (existsSync(DEFAULT_FILE) ? DEFAULT_FILE : undefined);
  const file = path === undefined ? undefined : readSettingsFile(path);
  // Other programs read these names too, so those of the other kind of Kafka login are no mistake.
  const given = file?.settings as { sensors?: { kafka?: { sasl?: { mechanism?: unknown } } } } | undefined;
  const bearer = given?.sensors?.kafka?.sasl?.mechanism === 'OAUTHBEARER';
  const unused = bearer ? ['KAFKA_USERNAME', 'KAFKA_PASSWORD'] : ['KAFKA_CLIENT_SECRET'];
  const known = [...Object.entries(VARIABLES), ...notifyVariables(file?.settings)];
  const variables = known.filter(([name]) => env[name] && !unused.includes(name));
  const fromVariables = Object.fromEntries(variables.map(([name, key]) => [key, env[name]]));

  const settings = check(
    apply(apply(file?.settings ?? {}, fromVariables), overrides),
    dirname(path ?? ''),
    (keys) => {
      const key = keys.join('.');
      if (overrides[key] !== undefined) return 'the command line';
      return variables.find(([, set]) => set === key)?.[0] ?? file?.placeOf(keys) ?? 'the environment';
    },
  );
  // Paths in the file are relative to the file, and others to the working folder.
  const base = path === undefined || overrides.input || fromVariables.input ? '.' : dirname(path);
  const besideFile = (given: string) => resolve(dirname(path ?? ''), given);
  for (const [pipeline, { inputs }] of Object.entries(settings.sensors.pipelines)) {
    for (const [metric, input] of Object.entries(inputs)) {
      if (input.schema) input.schema = besideFile(input.schema);
      const kind = input.time.zone !== 'UTC' && whyNoZone(input.time);
      const keys = ['sensors', 'pipelines', pipeline, 'inputs', metric, 'time', 'zone'];
      if (kind) createLog('warn').warn(`${file?.placeOf(keys)}: time.zone has no effect on ${kind}.`);
    }
  }
  return {
    ...settings,
    input: settings.input.map((input) => resolveInput(input, base)),
    ...byKey(SQL_FOLDERS, (kind) => settings[kind] && besideFile(settings[kind])),
    layers: settings.layers.map((layer) => ({ ...layer, path: besideFile(layer.path) })),
    home: resolve(env.QUAKELINE_HOME || '.quakeline'),
  };
}
