import { ApplicationFailure, CancelledFailure, Context } from '@temporalio/activity';
import { messageOf, TerminalError } from '../model/errors.js';
import { hideSecrets, type Logger } from './log.js';

const HEARTBEAT_EVERY_MS = 500;

type Activity = (...args: unknown[]) => Promise<unknown>;

export const activityCancellation = (): AbortSignal => Context.current().cancellationSignal;

/** Makes plain functions into activities: they heartbeat, and a terminal error is not retried. */
export function underTemporal(activities: object, log: Logger): Record<string, Activity> {
  const wrap =
    (name: string, activity: Activity): Activity =>
    async (...args) => {
      const context = Context.current();
      const heartbeats = setInterval(() => context.heartbeat(), HEARTBEAT_EVERY_MS);
      try {
        return await activity(...args);
      } catch (error) {
        if (context.cancellationDetails?.cancelRequested) throw new CancelledFailure('Cancelled');
        // A new error, so that no cause or stack can carry a password into the history.
        const message = hideSecrets(messageOf(error));
        if (error instanceof TerminalError) throw ApplicationFailure.nonRetryable(message, error.name);
        if (!context.cancellationSignal.aborted)
          log.warn(`${name}, attempt ${context.info.attempt}: ${message}`);
        log.debug(`${(error as Error).stack}`);
        throw ApplicationFailure.retryable(message, 'TransientError');
      } finally {
        clearInterval(heartbeats);
      }
    };
  return Object.fromEntries(
    Object.entries(activities).map(([name, activity]) => [name, wrap(name, activity)]),
  );
}
