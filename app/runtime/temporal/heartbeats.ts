import type { Context } from '@temporalio/activity';
import { isGrpcServiceError } from '@temporalio/client';
import { sleepUnlessStopped } from '../waiting.js';

const FREE_EVERY_MS = 500;
const LOOK_EVERY_MS = 1500;
/** The most by which a billed heartbeat comes before its timeout. */
const MARGIN_MS = 15_000;

const STARTED = 2;
const GRPC_NOT_FOUND = 5;

export const billedInterval = (timeoutMs: number): number => Math.max(timeoutMs / 2, timeoutMs - MARGIN_MS);

/** Whether Temporal has news for this attempt: it is cancelled or paused, has timed out, or its workflow has ended. */
async function hasNews({ client, info }: Context): Promise<boolean> {
  const { pendingActivities, workflowExecutionInfo } = await client.connection.withDeadline(
    Date.now() + 5000,
    () =>
      client.workflowService.describeWorkflowExecution({
        namespace: info.namespace,
        execution: info.workflowExecution,
      }),
  );
  const own = pendingActivities.find(({ activityId }) => activityId === info.activityId);
  return Boolean(workflowExecutionInfo?.closeTime) || own?.state !== STARTED || own.attempt !== info.attempt;
}

/**
 * Heartbeats until `done` fires. Cancellation comes only in the reply to a heartbeat, and Temporal Cloud bills each.
 * So where they are `billed`, one is sent only when it is due, or when a look at the workflow, which is free, finds news.
 */
export async function keepAlive(context: Context, billed: boolean, done: AbortSignal): Promise<void> {
  if (!billed) {
    while (await sleepUnlessStopped(FREE_EVERY_MS, done)) context.heartbeat();
    return;
  }
  const timeout = context.info.heartbeatTimeoutMs;
  if (!timeout) return;
  // On a timer of its own, so that a slow look cannot hold it up.
  const due = setInterval(() => context.heartbeat(), billedInterval(timeout));
  done.addEventListener('abort', () => clearInterval(due));
  while ((await sleepUnlessStopped(LOOK_EVERY_MS, done)) && !context.cancellationSignal.aborted) {
    const news = await hasNews(context).catch(
      (error) => isGrpcServiceError(error) && error.code === GRPC_NOT_FOUND,
    );
    if (news && !done.aborted) context.heartbeat();
  }
}
