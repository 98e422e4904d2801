import { createHash } from 'node:crypto';
import type {
  Ended,
  Notification,
  Outcome,
  SharedPace,
  Wanted,
} from '../../../adapters/postgres/notify/queue.js';
import { isBroker } from '../../../model/notify/destinations.js';
import { type Failure, idOf, type Notices } from '../../../model/notify/notice.js';
import { CHAT_SERVICES, countThatFit } from '../../../transforms/notify/presets.js';
import type { Logger } from '../log.js';
import { outageLog } from '../relays/relay.js';
import type { Sender } from './senders.js';

/** Time to store an attempt's outcome, before another worker takes its sender for dead. */
const SETTLING_MS = 5000;
/** Where one message is sent at a time, one that is unanswered for this long no longer holds up the next. */
const PATIENCE_MS = 4000;
/** The most notices in one message. A broker acknowledges each, all within the timeout. */
const MOST_TOGETHER = { chat: 1000, broker: 50 };

/** Where each notice is a message, so many are sent at once, not counting the slow ones, which may be many more. */
const UNPACED = {
  webhook: { atOnce: 32, slowMs: 150, most: 1000 },
  email: { atOnce: 3, slowMs: 1000, most: 200 },
};

/** Destinations that post to one chat share its limit. That of Teams is for all the flows of a connection. */
function paceOf({ name, settings }: Sender): SharedPace | undefined {
  const { preset, url = '', chat_id, timeout } = settings;
  if (isBroker(settings))
    return { key: name, gapMs: 0, burst: 1, refillMs: 0, busyMs: timeout + SETTLING_MS };
  if (!preset) return undefined;
  const { host, pathname } = new URL(url);
  const chat = JSON.stringify([host, preset !== 'teams' && pathname, chat_id?.toString()]);
  const key = createHash('sha256').update(chat).digest('hex');
  return { ...CHAT_SERVICES[preset].pace, key, busyMs: PATIENCE_MS };
}

/** The attempts at one destination. With a pace, what waits goes together in one message at a time. */
export class Lane {
  readonly #pace: SharedPace | undefined;
  readonly #begunAt = new Map<Promise<void>, number>();
  readonly #outage: ReturnType<typeof outageLog>;
  /** It shrinks while messages are refused, until the one notice at fault stands alone. */
  #together = Infinity;

  constructor(
    private readonly sender: Sender,
    private readonly log: Logger,
    private readonly onEnd: (ended: Ended) => void,
  ) {
    this.#pace = paceOf(sender);
    this.#outage = outageLog(`The destination ${sender.name}`, log);
  }

  wanted(): Wanted {
    const { name, settings } = this.sender;
    const { atOnce, slowMs, most } = UNPACED[settings.to ? 'email' : 'webhook'];
    const room = this.#pace
      ? Math.min(this.#together, MOST_TOGETHER[settings.preset ? 'chat' : 'broker'])
      : Math.min(atOnce - this.#youngerThan(slowMs), most - this.#begunAt.size);
    return { name, settings, room, pace: this.#pace, leaseMs: settings.timeout + SETTLING_MS };
  }

  /** Those of the due notifications to send now. A destination that is at fault is tried with one message at a time. */
  choose(due: Notification[]): Notification[] {
    const { preset } = this.sender.settings;
    const notices = due.map(({ notice }) => notice);
    if (preset) return due.slice(0, countThatFit(CHAT_SERVICES[preset], notices));
    if (this.#pace || !due[0]?.held) return due;
    return this.#youngerThan(PATIENCE_MS) > 0 ? [] : due.slice(0, 1);
  }

  /** Resolves when those attempts have ended. */
  begin(leased: Notification[], stop: AbortSignal): Promise<unknown> {
    const messages = this.#pace ? [leased] : leased.map((one) => [one]);
    return Promise.all(messages.map((message) => this.#attempt(message, stop)));
  }

  idle = (): Promise<unknown> => Promise.all(this.#begunAt.keys());

  #youngerThan(ms: number): number {
    return [...this.#begunAt.values()].filter((at) => performance.now() - at < ms).length;
  }

  #attempt(notifications: Notification[], stop: AbortSignal): Promise<void> {
    const { settings, send } = this.sender;
    const notices = notifications.map(({ notice }) => notice) as Notices;
    const end = (ended: Notification[], outcome: Outcome) =>
      this.onEnd({ notifications: ended, outcome, settings, pace: this.#pace });
    const attempt: Promise<void> = send(notices, stop, notifications[0]?.recipients ?? undefined)
      .then(
        (failure) => {
          if (failure) {
            const fails = (index: number) => failure.refused?.includes(index) ?? true;
            const delivered = notifications.filter((_, index) => !fails(index));
            if (delivered.length > 0) end(delivered, 'delivered');
            return end(
              notifications.filter((_, index) => fails(index)),
              this.#judge(notices, failure),
            );
          }
          end(notifications, 'delivered');
          this.#together *= 2;
          this.#outage.working();
        },
        () => end(notifications, 'stopped'),
      )
      .finally(() => this.#begunAt.delete(attempt));
    this.#begunAt.set(attempt, performance.now());
    return attempt;
  }

  /** Each refusal is logged, but an outage only once, and so is its end. */
  #judge(notices: Notices, failure: Failure): Failure {
    const { name, settings } = this.sender;
    const { error, fault, throttled, refused } = failure;
    const ofOne = fault === 'message' || fault === 'notice';
    if (ofOne && notices.length > 1 && !refused) {
      this.#together = notices.length >> 1;
      return { error, waitMs: 0 };
    }
    if (fault === 'message')
      this.log.warn(`The destination ${name} refused ${idOf(notices[0])}, which is not sent again: ${error}`);
    else this.#outage.failed(error);
    if (ofOne || throttled || !this.#pace) return failure;
    // A broker's notices wait only for the hold, and so keep their order.
    return { ...failure, fault: 'destination', ...(isBroker(settings) && { waitMs: 0 }) };
  }
}
