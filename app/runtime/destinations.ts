import { join } from 'node:path';
import type { Destination } from '../../adapters/destination/warehouse.js';
import { localDestination } from '../../adapters/duckdb/warehouse.js';
import type { InputBuckets } from '../../adapters/files/input-files.js';
import type { Target } from '../../model/earthquakes/run-settings.js';
import { STAR } from '../../model/earthquakes/star.js';
import type { GcpSettings } from '../../model/gcp-settings.js';
import { SENSOR_ARCHIVE } from '../../model/sensors/archive.js';
import { bigQueryEmulator, EMULATOR_PROJECT, fakeGcs } from '../services/emulators.js';
import type { Service } from '../services/services.js';
import type { Home } from './home.js';

/** Everything that is published, and that `query` sees. */
const GROUPS = [STAR, SENSOR_ARCHIVE];

/** Nothing of the real project's settings but the dataset's name reaches an emulator. */
export async function emulatorSettings(home: Home): Promise<GcpSettings> {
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

/** As the process found it. */
const STORAGE_EMULATOR = process.env.STORAGE_EMULATOR_HOST;

/** The clients build wrong paths from these, and would send the gcp target's data to an emulator. */
function forgetEmulatorVariables(): void {
  delete process.env.STORAGE_EMULATOR_HOST;
  delete process.env.BIGQUERY_EMULATOR_HOST;
}

/** Where a target is, as plain data from which another thread can open it. */
export type DestinationPlace = { folder: string } | { settings: GcpSettings; emulated: boolean };

/** The local services that a target runs on. */
export const servicesOf = (target: Target): Service[] =>
  target === 'emulator' ? [fakeGcs, bigQueryEmulator] : [];

/** Emulators are started if the target needs them. */
export async function placeOf(home: Home, target: Target): Promise<DestinationPlace> {
  if (target === 'local') return { folder: join(home.config.home, 'warehouse') };
  const emulated = target === 'emulator';
  return { settings: emulated ? await emulatorSettings(home) : home.config.gcp, emulated };
}

export async function openDestination(place: DestinationPlace): Promise<Destination> {
  if ('folder' in place) return localDestination(place.folder, GROUPS);
  forgetEmulatorVariables();
  const { googleDestination } = await import('../../adapters/google/destination.js');
  return googleDestination(place.settings, GROUPS, place.emulated);
}

/** A target's object store and warehouse. */
export function destinationOf(home: Home, target: Target): Promise<Destination> {
  const open = () => placeOf(home, target).then(openDestination);
  return home.once(`target ${target}`, open, ({ warehouse }) => warehouse.close());
}

/** The settings of the fake GCS that `gs://` input means, if it means one. The local target has none of its own. */
async function fakeInput(home: Home, target: Target): Promise<GcpSettings | undefined> {
  const { emulator, dataset, location } = home.config.gcp;
  if (target === 'gcp') return undefined;
  if (target === 'emulator' || emulator.storage_endpoint) return emulatorSettings(home);
  if (!STORAGE_EMULATOR) return undefined;
  const storage_endpoint = STORAGE_EMULATOR.includes('://') ? STORAGE_EMULATOR : `http://${STORAGE_EMULATOR}`;
  return { project: EMULATOR_PROJECT, dataset, location, emulator, storage_endpoint };
}

export function inputBucketsOf(home: Home, target: Target): Promise<InputBuckets> {
  return home.once(`input of ${target}`, async () => {
    forgetEmulatorVariables();
    const [fake, { storageOf }, { GcsInput }] = await Promise.all([
      fakeInput(home, target),
      import('../../adapters/google/storage.js'),
      import('../../adapters/google/input-buckets.js'),
    ]);
    const settings = fake ?? home.config.gcp;
    const own = GROUPS.map(({ name }) => `gs://${settings.bucket}/${settings.dataset}/${name}/`);
    return new GcsInput(storageOf(settings, fake !== undefined), own);
  });
}
