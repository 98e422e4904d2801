import { setTimeout as sleep } from 'node:timers/promises';
import type { BigQuery, JobMetadata } from '@google-cloud/bigquery';
import { onStatus } from '../faults.js';

/**
 * Runs a job once, however often it is called with this name. A repeated id gives 409, and we wait for that job.
 * A failed job keeps its id, so a true retry takes the next number.
 */
export async function runJobOnce(
  bigQuery: BigQuery,
  name: string,
  configuration: JobMetadata['configuration'],
  signal?: AbortSignal,
): Promise<JobMetadata> {
  const { location } = bigQuery;
  for (let number = 0; ; number++) {
    const jobId = `quakeline_${name}_${number}`;
    const read = async (): Promise<JobMetadata> => (await bigQuery.job(jobId, { location }).getMetadata())[0];
    const earlier = await read().catch(onStatus(404));
    if (earlier?.status?.errorResult) continue;
    if (!earlier) await bigQuery.createJob({ jobId, location, configuration }).catch(onStatus(409));

    for (let wait = 50; ; wait = Math.min(wait * 2, 2000)) {
      const job = await read();
      const failure = job.status?.errorResult;
      if (failure) {
        throw Object.assign(new Error(`BigQuery job ${jobId}: ${failure.message}`), { errors: [failure] });
      }
      if (job.status?.state === 'DONE') return job;
      await sleep(wait, undefined, { signal });
    }
  }
}
