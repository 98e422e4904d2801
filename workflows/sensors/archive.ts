import { proxyActivities, workflowInfo } from '@temporalio/workflow';
import type { ArchiveActivities, ArchiveReport } from '../../model/sensors/archive.js';
import { sensorQueue } from '../../model/sensors/ingest.js';

/** Publishes what the pipelines have committed since the last time, then applies retention to what is published. */
export async function sensorArchive(): Promise<ArchiveReport> {
  const { archiveSensors, pruneSensors } = proxyActivities<ArchiveActivities>({
    taskQueue: sensorQueue(workflowInfo().taskQueue),
    startToCloseTimeout: '6h',
    heartbeatTimeout: '30s',
    retry: { maximumInterval: '5m', maximumAttempts: 20 },
  });
  const archived = await archiveSensors();
  return { archived, pruned: await pruneSensors() };
}
