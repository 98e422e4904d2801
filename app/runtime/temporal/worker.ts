import { DefaultLogger, NativeConnection, Runtime, Worker, type WorkerOptions } from '@temporalio/worker';
import { packagePath } from '../../../adapters/files/package-path.js';
import { messageOf } from '../../../model/errors.js';
import type { Home } from '../home.js';
import type { Logger } from '../log.js';
import { connectionOptions, unreachable } from './connection.js';

let runtimeInstalled = false;

/** The SDK's runtime is one for the process. Signals are left to the command, and its logs go to ours. */
function installRuntime(log: Logger): void {
  if (runtimeInstalled) return;
  runtimeInstalled = true;
  Runtime.install({
    shutdownSignals: [],
    logger: new DefaultLogger('WARN', ({ level, message, meta }) => {
      const line = `Temporal: ${message}${meta?.error ? `: ${messageOf(meta.error)}` : ''}`;
      if (level === 'ERROR') log.error(line);
      else log.debug(line);
    }),
    telemetryOptions: { logging: { filter: { core: 'WARN', other: 'ERROR' }, forward: {} } },
  });
}

/** Options that make a worker run the workflows, from the bundle that ships built. */
export const WORKFLOWS = {
  workflowBundle: { codePath: packagePath('dist', 'workflow-bundle.js') },
  maxCachedWorkflows: 50,
  // A workflow last run by a worker that has gone waits this long for it.
  stickyQueueScheduleToStartTimeout: '2s',
} satisfies Partial<WorkerOptions>;

export interface RunningWorker {
  /** Settles when the worker has stopped, and rejects if it failed. */
  done: Promise<void>;
}

/** Polls a task queue until the home closes. */
export function startWorker(
  home: Home,
  options: Omit<WorkerOptions, 'connection' | 'namespace'>,
): Promise<RunningWorker> {
  const start = async () => {
    const { address } = await home.temporalServer();
    const settings = home.config.temporal;
    const connection = await home.once(
      'worker connection',
      async () => {
        const options = connectionOptions(address, settings);
        // Only now, since a runtime that never had a connection keeps the process alive.
        installRuntime(home.log);
        return NativeConnection.connect(options).catch(unreachable(address));
      },
      (connection) => connection.close(),
    );
    const worker = await Worker.create({
      connection,
      namespace: settings.namespace,
      // Cancellation arrives only in the reply to a heartbeat.
      maxHeartbeatThrottleInterval: '1s',
      shutdownForceTime: '20s',
      ...options,
    });
    const done = worker.run();
    done.catch((error) => home.log.error(`The worker on ${options.taskQueue} failed: ${messageOf(error)}`));
    return { worker, done };
  };
  return home.once(`worker ${options.taskQueue}`, start, ({ worker, done }) => {
    if (worker.getState() === 'RUNNING') worker.shutdown();
    return done;
  });
}
