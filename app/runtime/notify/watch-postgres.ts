import { randomUUID } from 'node:crypto';
import { waitAfter } from '../../../adapters/postgres/notify/queue.js';
import { storeOf } from '../../../adapters/postgres/sensors/progress.js';
import { messageOf } from '../../../model/errors.js';
import type { Notice } from '../../../model/notify/notice.js';
import type { Home } from '../home.js';
import type { Relay } from '../relays/relay.js';
import { sleepUnlessStopped } from '../waiting.js';
import { noticeOf, sendersFor } from './incidents.js';
import type { Sender } from './senders.js';

const SILENT = 'It does not answer.';
const DOWN = {
  rule: 'postgres_down',
  message: 'Postgres cannot be reached, so nothing is committed',
} as const;

async function insist(sender: Sender, notice: Notice, stop: AbortSignal): Promise<void> {
  for (let attempts = 1; ; attempts++) {
    const failure = await sender.send([notice], stop).catch(() => null);
    if (
      !failure ||
      failure.fault === 'message' ||
      !(await sleepUnlessStopped(waitAfter(failure, attempts), stop))
    )
      return;
  }
}

/** Without Postgres nothing commits and nothing can be queued, so each worker tells of that from memory. */
export const watchPostgres =
  (home: Home, senders: Sender[], everyMs: number): Relay =>
  async (stop) => {
    const sending = new Map<Sender, Promise<void>>();
    const tell = (sender: Sender, notice: Notice) =>
      sending.set(
        sender,
        Promise.resolve(sending.get(sender)).then(() => insist(sender, notice, stop)),
      );

    let outage: { opening: Notice; told: Set<Sender> } | undefined;
    let problem = SILENT;
    // Turns are counted, not time, so that a worker which was frozen does not blame Postgres.
    let unanswered = 0;
    let asking = false;
    async function ask(): Promise<void> {
      asking = true;
      try {
        await storeOf(await home.database());
        if (outage) {
          const closing = noticeOf('closed', {
            ...DOWN,
            episode: outage.opening.episode,
            message: 'Postgres is back',
          });
          for (const sender of outage.told) tell(sender, closing);
        }
        [outage, problem, unanswered] = [undefined, SILENT, 0];
      } catch (error) {
        problem = messageOf(error);
      }
      asking = false;
    }
    while (await sleepUnlessStopped(everyMs, stop)) {
      const overdueMs = unanswered++ * everyMs - home.config.sensors.stalled_after;
      if (overdueMs > 0) {
        outage ??= {
          opening: noticeOf('open', { ...DOWN, episode: randomUUID(), reason: problem }),
          told: new Set(),
        };
        for (const sender of sendersFor(home, senders, outage.opening)) {
          if (outage.told.has(sender) || overdueMs < (sender.settings.after ?? 0)) continue;
          outage.told.add(sender);
          tell(sender, outage.opening);
        }
      }
      // It is not awaited, since a server that has gone silent may never fail the query.
      if (!asking) void ask();
    }
  };
