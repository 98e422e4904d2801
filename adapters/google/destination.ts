import { BigQuery } from '@google-cloud/bigquery';
import { PassThroughClient } from 'google-auth-library';
import { SettingsError } from '../../model/errors.js';
import type { GcpSettings } from '../../model/gcp-settings.js';
import type { TableGroup } from '../../model/tables.js';
import type { Destination } from '../destination/warehouse.js';
import { BigQueryWarehouse } from './bigquery/warehouse.js';
import { onStatus, sortFault } from './faults.js';
import { GcsStore } from './gcs.js';
import { RETRIES, storageOf } from './storage.js';

/** Google Cloud or its emulators, by one path. For `emulated`, no credentials are looked for or sent. */
export function googleDestination(
  settings: GcpSettings,
  groups: TableGroup[],
  emulated: boolean,
): Destination {
  const { project: projectId, key_file: keyFilename, location } = settings;
  if (!projectId || !settings.bucket) {
    throw new SettingsError(
      'The gcp target needs gcp.project and gcp.bucket in quakeline.yaml, or QUAKELINE_GCP_PROJECT and QUAKELINE_GCP_BUCKET.',
    );
  }
  const storage = storageOf(settings, emulated);
  const bigQuery = new BigQuery({
    projectId,
    retryOptions: RETRIES,
    location,
    apiEndpoint: settings.bigquery_endpoint,
    ...(emulated ? { authClient: new PassThroughClient() } : { keyFilename }),
  });
  const bucket = storage.bucket(settings.bucket);
  const dataset = bigQuery.dataset(settings.dataset);
  const store = new GcsStore(bucket, settings.dataset);

  async function prepare(): Promise<void> {
    const missing = () => {
      if (emulated) return bucket.create({ location }).catch(onStatus(409));
      throw new SettingsError(
        `There is no bucket ${bucket.name}. Make it with: gcloud storage buckets create gs://${bucket.name} --location=${location}`,
      );
    };
    await bucket.getFiles({ maxResults: 1, autoPaginate: false }).catch(onStatus(404, missing));
    const found = await dataset.getMetadata().catch(onStatus(404));
    if (!found) await dataset.create({ location }).catch(onStatus(409));
    const actual: string = found?.[0].location ?? location;
    if (actual.toLowerCase() !== location.toLowerCase()) {
      throw new SettingsError(`The dataset ${dataset.id} is in ${actual}, but gcp.location is ${location}.`);
    }
  }

  const warehouse = new BigQueryWarehouse(dataset, store, groups, emulated);
  const fakeGcs = emulated ? settings.storage_endpoint : undefined;
  return { store, warehouse, fakeGcs, prepare: () => prepare().catch(sortFault) };
}
