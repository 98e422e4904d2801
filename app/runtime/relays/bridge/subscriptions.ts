import { unnotedFilters } from '../../../../activities/upgrade/mqtt-session.js';
import type { Session } from '../../../../adapters/mqtt/client.js';
import { execute, type Queryable } from '../../../../adapters/postgres/pool.js';
import {
  filtersCovering,
  levelsOf,
  overlap,
  withoutOverlap,
} from '../../../../transforms/sensors/mqtt-filters.js';

/** The filters that a kept session may still hold. MQTT cannot list them, so each is noted before it is used. */
export async function possibleFilters(db: Queryable, clientId: string, routed: string[]): Promise<string[]> {
  const filters = [...routed, ...withoutOverlap(routed, true)];
  const noted = (await execute(db, 'sensors/links/note-filters', clientId, filters)).map((row) => row.filter);
  return [...new Set([...filters, ...noted, ...unnotedFilters(noted, routed)])];
}

/** Leaves one connection's session with the subscriptions that the routes need, and no others. */
export class Subscriptions {
  #held: string[] = [];
  #levels: string[][] = [];
  /** Unset while it is being changed. */
  #idle: Session | undefined;
  #last: { topic: string; payload: Buffer } | undefined;
  readonly #swept = new Set<string>();

  constructor(
    private readonly routed: string[],
    private readonly possible: string[],
  ) {}

  /** Gives the filters that it holds. The old ones go last, so that no message falls between the two. */
  async settle(session: Session): Promise<string[]> {
    const hold = (filters: string[]) => session.subscribe(filters).then(() => filters);
    // The broker's access rules may allow the routes' filters and no wider one.
    this.#held = await hold(withoutOverlap(this.routed, true)).catch(() =>
      hold(withoutOverlap(this.routed, false)),
    );
    this.#levels = this.#held.map(levelsOf);
    await this.#drop(session, session.kept ? this.possible : withoutOverlap(this.routed, true));
    return this.#held;
  }

  /** A copy, or a message that was not asked for, may come from a subscription that was never noted. */
  notice(topic: string, payload: Buffer): void {
    const isCopy = this.#last?.topic === topic && this.#last.payload.equals(payload);
    this.#last = { topic, payload };
    if (!this.#idle || this.#swept.has(topic)) return;
    const levels = topic.split('/');
    if (!isCopy && this.#levels.some((filter) => overlap(filter, levels))) return;
    this.#swept.add(topic);
    // It fails only with the connection, which reports that itself.
    this.#drop(this.#idle, filtersCovering(topic)).catch(() => {});
  }

  async #drop(session: Session, filters: string[]): Promise<void> {
    this.#idle = undefined;
    await session.unsubscribe(filters.filter((filter) => !this.#held.includes(filter)));
    this.#idle = session;
  }
}
