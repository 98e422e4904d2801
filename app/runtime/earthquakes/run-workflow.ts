import { randomUUID } from 'node:crypto';
import {
  ApplicationFailure,
  CancelledFailure,
  isGrpcServiceError,
  TerminatedFailure,
  WorkflowFailedError,
} from '@temporalio/client';
import pRetry from 'p-retry';
import type { RunReport } from '../../../model/earthquakes/run-report.js';
import { COMMAND_MEMO, inputMarkdown, kindOf, summaryOf } from '../../../model/earthquakes/run-start.js';
import { SettingsError, TerminalError } from '../../../model/errors.js';
import type { Home } from '../home.js';
import type { RunningWorker } from '../temporal/worker.js';
import { untilStopped } from '../waiting.js';
import { recordClosedWorkflow } from './closed-workflows.js';
import { RUN_TIMEOUT } from './schedule.js';
import { RunCancelled, type StartedRun } from './started-run.js';
import { startMainWorker } from './worker.js';

const GRPC_UNAVAILABLE = 14;

const isOutage = ({ cause }: Error) => isGrpcServiceError(cause) && cause.code === GRPC_UNAVAILABLE;

function explain(error: unknown): never {
  const cause = error instanceof WorkflowFailedError ? error.cause : error;
  if (cause instanceof CancelledFailure) throw new RunCancelled();
  if (cause instanceof TerminatedFailure)
    throw new TerminalError(`The run was terminated in Temporal: ${cause.message}`);
  throw cause instanceof ApplicationFailure && cause.type === 'SettingsError'
    ? new SettingsError(cause.message)
    : cause;
}

/** The options of a workflow that a command starts. */
export const commandOptions = (home: Home, request?: unknown) =>
  ({
    taskQueue: home.config.temporal.task_queue,
    workflowRunTimeout: RUN_TIMEOUT,
    memo: COMMAND_MEMO,
    staticSummary: summaryOf(kindOf(request), 'command'),
    staticDetails: inputMarkdown(request),
  }) as const;

/** Starts a worker in this process, so that a run needs no other, and gives the function that starts a run. */
export async function workflowStarter(home: Home) {
  const [, worker] = await Promise.all([home.temporal(), startMainWorker(home)]);
  return (request: unknown, stop: AbortSignal) => startWorkflow(home, worker, request, stop);
}

/** Ctrl-C cancels it. */
async function startWorkflow(
  home: Home,
  worker: RunningWorker,
  request: unknown,
  stop: AbortSignal,
): Promise<StartedRun> {
  const client = await home.temporal();
  stop.throwIfAborted();
  const workflow = await client.workflow.start('earthquakeEtl', {
    workflowId: `earthquake-etl-${randomUUID().slice(0, 8)}`,
    args: [request],
    ...commandOptions(home, request),
  });
  // The run outlives an outage of Temporal, so the command does too.
  const patiently = <T>(call: () => Promise<T>) =>
    pRetry(call, {
      retries: Infinity,
      factor: 1,
      unref: true,
      shouldRetry({ error }) {
        if (!isOutage(error)) return false;
        home.log.warn('Temporal cannot be reached. The run goes on when it is back.');
        return true;
      },
    });
  untilStopped(stop)
    .then(() => patiently(() => workflow.cancel()))
    .catch(() => {});
  const workerLost = worker.done.then(() =>
    Promise.reject(new Error('The worker stopped before the run ended.')),
  );
  const result: Promise<RunReport> = patiently(() => workflow.result()).catch(async (error) => {
    // Temporal may stop with this command, before any watch has looked.
    await workflow
      .describe()
      .then((closed) => recordClosedWorkflow(home, client, closed))
      .catch(() => {});
    return explain(error);
  });
  return { key: workflow.firstExecutionRunId, done: Promise.race([result, workerLost]) };
}
