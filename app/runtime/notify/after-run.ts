import type { FailedRun } from '../../../adapters/postgres/notify/incidents.js';
import { messageOf } from '../../../model/errors.js';
import type { Home } from '../home.js';
import { Courier } from './courier.js';
import { checkRunRows, failedRun, noticeOf, raise, sendersFor } from './incidents.js';
import { openSender, type Sender } from './senders.js';

/** A command tells of its own run before it ends, since no worker may be running. What it cannot deliver stays queued. */
export async function tellOfRun(home: Home, failed: FailedRun | undefined, stop: AbortSignal): Promise<void> {
  const { log, config } = home;
  const senders: Sender[] = [];
  for (const entry of Object.entries(config.notify)) {
    await openSender(home, ...entry).then(
      (sender) => senders.push(sender),
      (error) => log.warn(messageOf(error)),
    );
  }
  let untold = failed && failedRun(failed);
  try {
    if (untold) await raise(home, untold);
    untold = undefined;
    await checkRunRows(home);
    await new Courier(home, senders).deliverRuns(stop);
  } catch (error) {
    log.debug(`The queue of notifications: ${messageOf(error)}`);
  }
  if (!untold) return;
  // Postgres is away, which may well be why the run failed.
  const notice = noticeOf('open', untold);
  await Promise.allSettled(
    sendersFor(home, senders, notice).map(async ({ name, send }) => {
      const failure = await send([notice], stop);
      if (failure) log.warn(`The destination ${name} was not told of this run: ${failure.error}`);
    }),
  );
}
