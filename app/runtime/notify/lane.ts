import type { Notification, Outcome } from '../../../adapters/postgres/notify/queue.js';
import { WEBHOOK } from '../../../model/notify/destinations.js';
import { idOf } from '../../../model/notify/notice.js';
import type { Logger } from '../log.js';
import type { Sender } from './senders.js';

/** Time to store an attempt's outcome, before another worker takes its sender for dead. */
const SETTLING_MS = 5000;

/** So many attempts are made at once, not counting those that are slow, of which there may be many more. */
const PACE = {
  webhook: { atOnce: 32, slowMs: 150, most: 1000 },
  email: { atOnce: 3, slowMs: 1000, most: 200 },
};

export const titleOf = (name: string): string =>
  name === WEBHOOK ? 'The webhook' : `The destination ${name}`;

/** The attempts that are under way at one destination. */
export class Lane {
  readonly #begunAt = new Map<Promise<void>, number>();
  #failing = false;

  constructor(
    private readonly sender: Sender,
    private readonly log: Logger,
    private readonly onEnd: (notification: Notification, outcome: Outcome) => void,
  ) {}

  /** How many more notifications it takes now, and for how long it needs them. */
  wanted(): { name: string; room: number; lease_ms: number } {
    const { name, settings } = this.sender;
    const { atOnce, slowMs, most } = PACE[settings.to ? 'email' : 'webhook'];
    const recent = [...this.#begunAt.values()].filter((at) => performance.now() - at < slowMs).length;
    const room = Math.min(atOnce - recent, most - this.#begunAt.size);
    return { name, room, lease_ms: settings.timeout + SETTLING_MS };
  }

  begin(notification: Notification, stop: AbortSignal): Promise<void> {
    const attempt = this.sender
      .send(notification.notice, stop, notification.recipients ?? undefined)
      .then(
        (failure): Outcome => failure ?? 'delivered',
        (): Outcome => 'stopped',
      )
      .then((outcome) => {
        this.#begunAt.delete(attempt);
        this.onEnd(notification, outcome);
        this.#report(notification, outcome);
      });
    this.#begunAt.set(attempt, performance.now());
    return attempt;
  }

  idle = (): Promise<unknown> => Promise.all(this.#begunAt.keys());

  /** Each refusal is logged, but an outage only once, and so is its end. */
  #report({ notice }: Notification, outcome: Outcome): void {
    if (outcome === 'stopped') return;
    const who = titleOf(this.sender.name);
    if (outcome === 'delivered') {
      if (this.#failing) this.log.info(`${who} works again.`);
    } else if (outcome.lasting) {
      this.log.warn(`${who} refused ${idOf(notice)}, which is not sent again: ${outcome.error}`);
    } else if (!this.#failing) {
      this.log.warn(`${who} will try again: ${outcome.error}`);
    }
    this.#failing = outcome !== 'delivered' && !outcome.lasting;
  }
}
