import { setMaxListeners } from 'node:events';
import {
  forgetAllBut,
  leaseDue,
  type Notification,
  type Outcome,
  queueAlerts,
  settle,
} from '../../../adapters/postgres/notify/queue.js';
import { chosenBy, WEBHOOK } from '../../../model/notify/destinations.js';
import type { Notice } from '../../../model/notify/notice.js';
import type { Home } from '../home.js';
import type { Relay } from '../relays/relay.js';
import { sleepUnlessStopped } from '../waiting.js';
import { Lane } from './lane.js';
import type { Sender } from './senders.js';

const POLL_MS = 200;

/**
 * Takes notifications from Postgres to their destinations. It never waits for an attempt, and asks Postgres one thing
 * at a time, so a receiver that hangs holds neither a connection nor another notification.
 */
export class Courier {
  readonly #lanes: Map<string, Lane>;
  /** They are kept through an outage of Postgres, so that what was delivered is not sent again. */
  readonly #ended: [Notification, Outcome][] = [];

  constructor(
    private readonly home: Home,
    senders: Sender[],
  ) {
    const laneOf = (sender: Sender) => new Lane(sender, home.log, (...ended) => this.#ended.push(ended));
    this.#lanes = new Map(senders.map((sender) => [sender.name, laneOf(sender)]));
  }

  /** Delivers for as long as it runs. */
  readonly relay: Relay = async (stop, working) => {
    const db = await this.home.database();
    await forgetAllBut(db, [...this.#lanes.keys()]);
    do {
      await queueAlerts(db, (notice, told) => this.#destinationsFor(notice, told));
      const begun = await this.#turn(stop, false);
      working();
      await Promise.race([sleepUnlessStopped(POLL_MS, stop), ...begun]);
    } while (!stop.aborted);
    await Promise.all([...this.#lanes.values()].map((lane) => lane.idle()));
    await this.#settle();
  };

  /** Gives what is due about runs one attempt, for a command that is about to end. */
  async deliverRuns(stop: AbortSignal): Promise<void> {
    while ((await Promise.all(await this.#turn(stop, true))).length > 0) {
      // A closing may have waited for its opening, but a failure is left to a worker or the next run.
      if (this.#ended.some(([, outcome]) => outcome !== 'delivered')) return this.#settle();
    }
  }

  /** A closing goes where its opening went, whatever the settings have since come to choose. */
  #destinationsFor(notice: Notice, told: string[]): string[] {
    if (notice.state === 'open') return chosenBy(this.home.config, notice);
    return [...this.#lanes.keys()].filter((name) => name === WEBHOOK || told.includes(name));
  }

  async #settle(): Promise<void> {
    const ended = [...this.#ended];
    if (ended.length > 0) await settle(await this.home.database(), ended);
    this.#ended.splice(0, ended.length);
  }

  /** Begins what is due. It gives a promise for each destination that had any, of the end of those attempts. */
  async #turn(stop: AbortSignal, onlyRuns: boolean): Promise<Promise<unknown>[]> {
    // Each attempt listens to it.
    setMaxListeners(0, stop);
    await this.#settle();
    const wanted = [...this.#lanes.values()].map((lane) => lane.wanted());
    const due = await leaseDue(await this.home.database(), wanted, onlyRuns);
    return [...this.#lanes].flatMap(([name, lane]) => {
      const begun = due.filter(({ destination }) => destination === name).map((one) => lane.begin(one, stop));
      return begun.length > 0 ? Promise.all(begun) : [];
    });
  }
}
