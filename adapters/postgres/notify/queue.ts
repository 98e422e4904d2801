import type { Failure, Notice } from '../../../model/notify/notice.js';
import { sql } from '../../sql/statements.js';
import type { Queryable } from '../pool.js';

const LONGEST_WAIT_MS = 24 * 3_600_000;

/** A notice on its way to one destination. */
export interface Notification {
  id: string;
  destination: string;
  attempts: number;
  notice: Notice;
  recipients: string[] | null;
}

/** How an attempt ended. `stopped` is our own doing, and no fault of the destination's. */
export type Outcome = Failure | 'delivered' | 'stopped';

type Marked = Omit<Notice, 'time' | 'began_at'> & {
  id: string;
  time: Date;
  began_at: Date | null;
  told: string[] | null;
};

/** Queues a page of the alert events that commits have marked. `told` is who was given a closing's opening. */
export async function queueAlerts(
  db: Queryable,
  destinationsFor: (notice: Notice, told: string[]) => string[],
): Promise<void> {
  const { rows } = await db.query<Marked>(sql('notify/queue/marked'));
  const routed = rows.map(({ id, told, ...event }) => {
    const notice = { ...event, time: event.time.toISOString(), began_at: event.began_at?.toISOString() };
    return { id, notice, destinations: destinationsFor(notice, told ?? []) };
  });
  if (rows.length > 0)
    await db.query(sql('notify/queue/add'), [JSON.stringify(routed), rows.map(({ id }) => id)]);
}

/** Takes up to `room` due notifications for each destination. They fall due again unless settled in `lease_ms`. */
export async function leaseDue(
  db: Queryable,
  wanted: { name: string; room: number; lease_ms: number }[],
  onlyRuns: boolean,
): Promise<Notification[]> {
  return (await db.query(sql('notify/queue/lease'), [JSON.stringify(wanted), onlyRuns])).rows;
}

/** 1, 2, 4… up to 512 seconds, unless the receiver has named a wait. */
export const waitAfter = ({ waitMs }: Failure, attempts: number): number =>
  Math.max(1000, Math.min(waitMs ?? 1000 * 2 ** Math.min(attempts - 1, 9), LONGEST_WAIT_MS));

export async function settle(db: Queryable, ended: [Notification, Outcome][]): Promise<void> {
  const rows = ended.map(([{ id, destination, attempts }, outcome], place) => {
    const attempt = { id, destination, attempts, place, delivered: outcome === 'delivered' };
    if (typeof outcome === 'string') return { ...attempt, wait_ms: outcome === 'stopped' ? 0 : null };
    const { error, lasting, throttled, recipients } = outcome;
    const wait_ms = lasting ? null : waitAfter(outcome, attempts);
    return { ...attempt, error, refused: lasting, throttled, recipients, wait_ms };
  });
  await db.query(sql('notify/queue/settle'), [JSON.stringify(rows)]);
}

/** A trial counts as a destination's latest attempt, and never as a lost notification. */
export async function recordTrials(
  db: Queryable,
  trials: { name: string; error: string | null }[],
): Promise<void> {
  const rows = trials.map(({ name, error }) => ({ destination: name, delivered: !error, error }));
  await db.query(sql('notify/queue/settle'), [JSON.stringify(rows)]);
}

export async function forgetAllBut(db: Queryable, destinations: string[]): Promise<void> {
  await db.query(sql('notify/queue/forget'), [destinations]);
}

export interface DestinationHealth {
  name: string;
  /** Its latest attempt did not fail. */
  connected: boolean;
  waiting: number;
  /** How many notifications it has refused. */
  lost: number;
  error: string | null;
  error_at: Date | null;
}

export async function destinationHealth(db: Queryable, names: string[]): Promise<DestinationHealth[]> {
  return (await db.query(sql('notify/queue/health'), [names])).rows;
}
