import { join } from 'node:path';
import type { Destination } from '../../adapters/destination/warehouse.js';
import { localDestination } from '../../adapters/duckdb/warehouse.js';
import type { Target } from '../../model/earthquakes/run-settings.js';
import { STAR } from '../../model/earthquakes/star.js';
import type { GcpSettings } from '../../model/gcp-settings.js';
import { SENSOR_ARCHIVE } from '../../model/sensors/archive.js';
import { bigQueryEmulator, EMULATOR_PROJECT, fakeGcs } from '../services/emulators.js';
import type { Home } from './home.js';

/** Everything that is published, and that `query` sees. */
const GROUPS = [STAR, SENSOR_ARCHIVE];

/** Nothing of the real project's settings but the dataset's name reaches an emulator. */
async function emulatorSettings(home: Home): Promise<GcpSettings> {
  const { dataset, emulator } = home.config.gcp;
  const names = { project: EMULATOR_PROJECT, bucket: EMULATOR_PROJECT, dataset, location: 'US', emulator };
  if (emulator.storage_endpoint) return { ...names, ...emulator };
  const [gcs, bigQuery] = await Promise.all([
    home.services.use(fakeGcs),
    home.services.use(bigQueryEmulator),
  ]);
  return {
    ...names,
    storage_endpoint: `http://127.0.0.1:${gcs.ports.http}`,
    bigquery_endpoint: `http://127.0.0.1:${bigQuery.ports.http}`,
  };
}

/** A target's object store and warehouse. Emulators are started if it needs them. */
export function destinationOf(home: Home, target: Target): Promise<Destination> {
  const open = async () => {
    if (target === 'local') return localDestination(join(home.config.home, 'warehouse'), GROUPS);
    // The clients build wrong paths from these, and would send the gcp target's data to an emulator.
    delete process.env.STORAGE_EMULATOR_HOST;
    delete process.env.BIGQUERY_EMULATOR_HOST;
    const emulated = target === 'emulator';
    const [settings, { googleDestination }] = await Promise.all([
      emulated ? emulatorSettings(home) : home.config.gcp,
      import('../../adapters/google/destination.js'),
    ]);
    return googleDestination(settings, GROUPS, emulated);
  };
  return home.once(`target ${target}`, open, ({ warehouse }) => warehouse.close());
}
