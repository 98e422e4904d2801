import {
  ActivityCancellationType,
  ActivityFailure,
  type ActivityOptions,
  ApplicationFailure,
  CancellationScope,
  defineQuery,
  isCancellation,
  patched,
  proxyActivities,
  setCurrentDetails,
  setHandler,
  workflowInfo,
} from '@temporalio/workflow';
import {
  BRIEF_RETRY,
  BRIEF_STEPS,
  ETL_RETRY,
  type EtlActivities,
  type EtlStatus,
  HEAVY_STEPS,
  heavyQueue,
} from '../../model/earthquakes/activities.js';
import type { RunReport } from '../../model/earthquakes/run-report.js';
import { inputMarkdown, kindOf, summaryOf, triggerOf } from '../../model/earthquakes/run-start.js';
import { messageOf } from '../../model/errors.js';
import { runSteps } from './steps.js';

const OPTIONS: ActivityOptions = {
  startToCloseTimeout: '12 hours',
  heartbeatTimeout: '10 seconds',
  cancellationType: ActivityCancellationType.WAIT_CANCELLATION_COMPLETED,
  retry: ETL_RETRY,
};

function optionsOf(step: keyof EtlActivities): ActivityOptions {
  if (HEAVY_STEPS.includes(step)) return { ...OPTIONS, taskQueue: heavyQueue(workflowInfo().taskQueue) };
  return BRIEF_STEPS.includes(step) ? { ...OPTIONS, retry: BRIEF_RETRY } : OPTIONS;
}

const activities = new Proxy({} as EtlActivities, {
  get: (_, step: keyof EtlActivities) => proxyActivities<EtlActivities>(optionsOf(step))[step],
});

const causeOf = (error: unknown) => (error instanceof ActivityFailure && error.cause) || error;

/** The daily ETL. Its input is nothing, or one object of run settings that override the worker's. */
export async function earthquakeEtl(request?: unknown): Promise<RunReport> {
  const status: EtlStatus = { stage: 'starting' };
  setHandler(defineQuery<EtlStatus>('status'), () => status);
  const { runId: key, workflowId, startTime } = workflowInfo();
  const trigger = triggerOf(workflowInfo());
  // A start by hand has no static summary, so the current details say it all.
  const about = `${summaryOf(kindOf(request), trigger)}\n\n${inputMarkdown(request)}`;

  function enter(stage: EtlStatus['stage']): void {
    status.stage = stage;
    setCurrentDetails(`${about}\n\nStage: ${stage}`);
  }
  enter('starting');
  const shielded = <T>(work: () => Promise<T>) => CancellationScope.nonCancellable(work);

  try {
    return await runSteps(
      { activities, key, enter, shielded, patched, isCancellation, causeOf },
      { request, trigger, workflowId, time: +startTime },
    );
  } catch (error) {
    if (isCancellation(error)) throw error;
    // Unwrapped, the cause is the first thing that the Temporal UI shows.
    const cause = causeOf(error);
    throw cause instanceof ApplicationFailure ? cause : ApplicationFailure.nonRetryable(messageOf(cause));
  }
}
