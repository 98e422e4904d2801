import { setMaxListeners } from 'node:events';
import {
  beginDelivery,
  dueFor,
  type Ended,
  lease,
  queueAlerts,
  settle,
} from '../../../adapters/postgres/notify/queue.js';
import { destinationsFor, withSensorRow } from '../../../model/notify/destinations.js';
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
  readonly #ended: Ended[] = [];

  constructor(
    private readonly home: Home,
    senders: Sender[],
  ) {
    const laneOf = (sender: Sender) => new Lane(sender, home.log, (ended) => this.#ended.push(ended));
    this.#lanes = new Map(senders.map((sender) => [sender.name, laneOf(sender)]));
  }

  /** Delivers for as long as it runs. */
  readonly relay: Relay = async (stop, working) => {
    const db = await this.home.database();
    const { config } = this.home;
    await beginDelivery(db, config.notify);
    do {
      await queueAlerts(db, (event, told, acked) => {
        const notice = withSensorRow(event, config.sensors);
        return { notice, destinations: destinationsFor(config, notice, told, acked) };
      });
      const { begun } = await this.#turn(stop, false);
      working();
      await Promise.race([sleepUnlessStopped(POLL_MS, stop), ...begun]);
    } while (!stop.aborted);
    await Promise.all([...this.#lanes.values()].map((lane) => lane.idle()));
    await this.#settle();
  };

  /** Gives what is due about runs one attempt, for a command that is about to end. */
  async deliverRuns(stop: AbortSignal): Promise<void> {
    for (;;) {
      const { due, begun } = await this.#turn(stop, true);
      // What is due and has not begun waits for its destination's pace.
      await Promise.all(begun.length > 0 || !due ? begun : [sleepUnlessStopped(POLL_MS, stop)]);
      // A closing may have waited for its opening, but a failure is left to a worker or the next run.
      for (const { notifications, outcome } of this.#ended)
        if (outcome !== 'delivered') this.#lanes.delete(notifications[0]?.destination ?? '');
      if (!due || stop.aborted) return this.#settle();
    }
  }

  async #settle(): Promise<void> {
    const ended = [...this.#ended];
    if (ended.length > 0) await settle(await this.home.database(), ended);
    this.#ended.splice(0, ended.length);
  }

  /** Begins what is due. It gives a promise for each destination that began any, of the end of those attempts. */
  async #turn(stop: AbortSignal, onlyRuns: boolean): Promise<{ due: boolean; begun: Promise<unknown>[] }> {
    // Each attempt listens to it.
    setMaxListeners(0, stop);
    await this.#settle();
    const db = await this.home.database();
    const turns = Array.from(this.#lanes.values(), (lane) => ({ lane, wanted: lane.wanted() }));
    const due = await dueFor(
      db,
      turns.map(({ wanted }) => wanted),
      onlyRuns,
    );
    const begun = [];
    for (const { lane, wanted } of turns) {
      const own = due.filter(({ destination }) => destination === wanted.name);
      const leased = own.length > 0 ? await lease(db, lane.choose(own), wanted) : [];
      if (leased.length === 0) continue;
      begun.push(lane.begin(leased, stop));
      // It goes to the back, so that destinations which share a pace take turns.
      this.#lanes.delete(wanted.name);
      this.#lanes.set(wanted.name, lane);
    }
    return { due: due.length > 0, begun };
  }
}
