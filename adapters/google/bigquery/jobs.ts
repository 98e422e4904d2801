import { setTimeout as sleep } from 'node:timers/promises';
import type { BigQuery, JobMetadata } from '@google-cloud/bigquery';
import { onStatus, patiently } from '../faults.js';

interface JobOptions {
  /** Whether the work of an earlier job is still there. Without it, the work is done again. */
  isDone?: () => Promise<boolean>;
  signal?: AbortSignal;
}

/**
 * Runs a job, after any earlier one of this name has ended. A job keeps its id for good, so each takes the next number.
 * Its record also outlives its tables, so an earlier success proves nothing.
 */
export function runJob(
  bigQuery: BigQuery,
  name: string,
  configuration: JobMetadata['configuration'],
  { isDone, signal }: JobOptions,
): Promise<JobMetadata> {
  const { location } = bigQuery;
  async function ended(jobId: string): Promise<JobMetadata> {
    for (let wait = 50; ; wait = Math.min(wait * 2, 2000)) {
      const [job] = await bigQuery.job(jobId, { location }).getMetadata();
      if (job.status?.state === 'DONE') return job;
      await sleep(wait, undefined, { signal });
    }
  }
  return patiently(async () => {
    for (let number = 0; ; number++) {
      const jobId = `quakeline_${name}_${number}`;
      const earlier = await ended(jobId).catch(onStatus(404));
      if (earlier && !earlier.status?.errorResult && (await isDone?.())) return earlier;
      if (earlier) continue;
      await bigQuery.createJob({ jobId, location, configuration }).catch(onStatus(409));
      const job = await ended(jobId);
      const failure = job.status?.errorResult;
      if (!failure) return job;
      throw Object.assign(new Error(`BigQuery job ${jobId}: ${failure.message}`), { errors: [failure] });
    }
  }, signal);
}
