import { existsSync } from 'node:fs';
import { join, resolve } from 'node:path';
import pLimit from 'p-limit';
import { LeaseKeeper } from '../../../activities/earthquakes/lease.js';
import { PartStore } from '../../../activities/earthquakes/part-store.js';
import type { EtlClients } from '../../../activities/earthquakes/step.js';
import { FolderStore } from '../../../adapters/files/folder-store.js';
import { resolveInput } from '../../../adapters/files/input-files.js';
import { shareConnections } from '../../../adapters/postgres/pool.js';
import { Threads } from '../../../adapters/threads/pool.js';
import { checkSettings } from '../../../model/check-settings.js';
import {
  type RunSettings,
  runRequest,
  runSettings,
  type Target,
} from '../../../model/earthquakes/run-settings.js';
import { SQL_FOLDERS } from '../../../model/earthquakes/user-sql.js';
import { SettingsError } from '../../../model/errors.js';
import { destinationsFor } from '../../../model/notify/destinations.js';
import { isMapping, overlay } from '../../../model/overlay.js';
import { byKey } from '../../../model/tables.js';
import { destinationOf, inputBucketsOf } from '../destinations.js';
import type { Home } from '../home.js';

/** A name that is no path from here is left as it is, to be found among the ends of the stored paths. */
const toForget = (name: string) => (existsSync(name) || /^\.\.?\//.test(name) ? resolve(name) : name);

/** The home's run settings, with a request laid over them. With no input set, the run reads the inbox. */
export function settingsFor(home: Home, request: unknown = null): RunSettings {
  if (typeof request !== 'object' || Array.isArray(request)) {
    throw new SettingsError(
      'The input of a run is empty, or one JSON object such as {"input": "/data/quakes"}.',
    );
  }
  const own = byKey(runSettings.keyof().options, (key) => home.config[key]);
  const settings = checkSettings(runRequest, overlay(own, request ?? {}), () => "the run's input");
  return {
    ...settings,
    input: settings.input.length > 0 ? settings.input.map((path) => resolveInput(path)) : [home.inbox],
    load_forgotten: settings.load_forgotten ?? (isMapping(request) && request.input !== undefined),
    forget: settings.forget && { ...settings.forget, files: settings.forget.files.map(toForget) },
    ...byKey(SQL_FOLDERS, (kind) => settings[kind] && resolve(settings[kind])),
    layers: settings.layers.map((layer) => ({ ...layer, path: resolve(layer.path) })),
  };
}

const threadsOf = (home: Home): Promise<Threads> =>
  home.once(
    'threads',
    async () => new Threads(),
    (threads) => threads.close(),
  );

export async function partStoreOf(
  home: Home,
  { target, dry_run }: { target: Target; dry_run?: boolean },
): Promise<PartStore> {
  const copies = (...folder: string[]) => join(home.config.home, 'part-copies', ...folder);
  const store = dry_run ? new FolderStore(copies('dry-run')) : (await destinationOf(home, target)).store;
  return new PartStore(store, copies(target, home.config.gcp.dataset));
}

/** One more than there are threads, so that none waits while a step is handed over. */
export const heavySlots = ({ threads }: EtlClients): number => threads.size + 1;

export const etlClients = async (home: Home, cancellation: () => AbortSignal): Promise<EtlClients> => ({
  database: () => home.database(),
  async withConnections(work) {
    const { database_schema: schema, database_connections } = home.config;
    const inTurn = await home.once('thread connections', async () =>
      pLimit(shareConnections(database_connections).threads),
    );
    return inTurn(work, { url: await home.databaseUrl(), schema });
  },
  destination: (target) => destinationOf(home, target),
  parts: (settings) => partStoreOf(home, settings),
  inputBuckets: (target) => inputBucketsOf(home, target),
  threads: await threadsOf(home),
  lease: new LeaseKeeper(),
  settingsFor: (request) => settingsFor(home, request),
  destinationsFor: (notice) => destinationsFor(home.config, notice),
  scheduleIntervalMs: async () => (await import('./schedule.js')).scheduleIntervalMs(home),
  cancellation,
});
