import { createHash } from 'node:crypto';
import { type Destination, isBroker } from '../../../model/notify/destinations.js';
import type { Failure, Notice, Pace } from '../../../model/notify/notice.js';
import { execute, type Queryable } from '../pool.js';
import type { LinkReport } from '../sensors/links.js';

const LONGEST_WAIT_MS = 24 * 3_600_000;
/** So soon after a destination is mended, all that it held is due. */
const LONGEST_HOLD_MS = 30_000;
const LONGEST_BACKOFF_MS = 512_000;
const PAGE = 1000;

/** A notice on its way to one destination. */
export interface Notification {
  id: string;
  destination: string;
  /** Those made before. */
  attempts: number;
  reminder: number;
  notice: Notice;
  recipients: string[] | null;
  /** The destination's latest attempt failed by a fault of its own. */
  held: boolean;
}

/** A pace that all workers keep together. A message takes up its receiver for `busyMs` at most. */
export interface SharedPace extends Pace {
  key: string;
  busyMs: number;
}

/** How many notifications a destination takes now, and for how long it needs them. */
export interface Wanted {
  name: string;
  settings: Destination;
  room: number;
  leaseMs: number;
  pace?: SharedPace;
}

/** How an attempt ended. `stopped` is our own doing, and no fault of the destination's. */
export type Outcome = Failure | 'delivered' | 'stopped';

export interface Ended {
  notifications: Notification[];
  outcome: Outcome;
  settings: Destination;
  pace?: SharedPace;
}

type Marked = Omit<Notice, 'time' | 'began_at'> & {
  id: string;
  time: Date;
  began_at: Date | null;
  acked: boolean;
  told: string[] | null;
};

/** Queues the alert events that have been marked. `told` is who was given the episode's opening. */
export async function queueAlerts(
  db: Queryable,
  route: (notice: Notice, told: string[], acked: boolean) => { notice: Notice; destinations: string[] },
): Promise<void> {
  const rows = await execute<Marked>(db, 'notify/queue/marked', PAGE);
  const opened = new Map<string, string[]>();
  const routed = rows.map(({ id, told, acked, ...event }) => {
    const stored = { ...event, time: event.time.toISOString(), began_at: event.began_at?.toISOString() };
    const { notice, destinations } = route(stored, opened.get(stored.episode) ?? told ?? [], acked);
    if (notice.state === 'open') opened.set(notice.episode, destinations);
    return { id, notice, destinations };
  });
  const ids = rows.map(({ id }) => id);
  if (rows.length > 0) await execute(db, 'notify/queue/add', JSON.stringify(routed), ids);
  // Otherwise an escalation could be sent whose closing is on the next page.
  if (rows.length === PAGE) await queueAlerts(db, route);
}

function rowOf(name: string, settings: Destination) {
  const { after, repeat, pipelines, sensors, rules, severity } = settings;
  const takes_all = !(after || pipelines || sensors || rules || severity === 'critical');
  return { name, after_ms: after, repeat_ms: repeat, broker: isBroker(settings), takes_all };
}

/** Takes back what is no longer wanted, and gives what is due, each destination's in the order to send it in. */
export async function dueFor(db: Queryable, wanted: Wanted[], onlyRuns: boolean): Promise<Notification[]> {
  const given = JSON.stringify(
    wanted.map(({ name, settings, room, pace }) => ({ ...rowOf(name, settings), room, pace: pace?.key })),
  );
  await execute(db, 'notify/queue/withdraw', given);
  const rows = await execute<Notification & Pick<Notice, 'reopened'>>(
    db,
    'notify/queue/due',
    given,
    onlyRuns,
  );
  return rows.map(({ reopened, ...one }) => ({
    ...one,
    notice: { ...one.notice, reminder: one.reminder, reopened },
  }));
}

/** Takes those that no other worker has, if the pace allows. They fall due again unless settled in time. */
export async function lease(
  db: Queryable,
  chosen: Notification[],
  { leaseMs, pace }: Wanted,
): Promise<Notification[]> {
  const given = JSON.stringify(chosen, ['id', 'attempts', 'reminder']);
  const turn = [pace?.key, pace?.busyMs, pace?.burst, pace?.refillMs];
  const rows = await execute(db, 'notify/queue/lease', given, leaseMs, ...turn);
  const leased = new Set(rows.map(({ id }) => id));
  return chosen.filter(({ id }) => leased.has(id));
}

/** 1, 2, 4… up to 512 seconds, unless the receiver has named a wait. */
export function waitAfter({ waitMs, fault }: Failure, attempts: number): number {
  const backoff = Math.min(1000 * 2 ** (attempts - 1), fault ? LONGEST_HOLD_MS : LONGEST_BACKOFF_MS);
  if (waitMs === 0) return 0;
  return Math.max(1000, Math.min(waitMs ?? backoff, LONGEST_WAIT_MS));
}

/** A URL is often a secret. */
const addressOf = ({ url = '' }: Destination) => createHash('sha256').update(url).digest('hex');

function outcomeRow({ attempts: before, notice }: Notification, { outcome, settings }: Ended) {
  const { repeat = Infinity } = settings;
  // Nobody could stop the reminders of a run, which can be neither acknowledged nor muted.
  const remind = repeat < Infinity && notice.state === 'open' && notice.pipeline !== null;
  const row = { attempts: before + 1, remind, delivered: outcome === 'delivered' };
  if (typeof outcome === 'string') return { ...row, wait_ms: row.delivered ? null : 0 };
  const waitMs = waitAfter(outcome, row.attempts);
  if (outcome.throttled)
    return { ...row, ...outcome, wait_ms: 0, throttle_ms: waitMs, address: addressOf(settings) };
  // The next reminder is a retry too, and the recipients who have this one must not wait for a full mailbox.
  const superseded = remind && outcome.recipients && waitMs >= Math.min(repeat / 4, LONGEST_BACKOFF_MS);
  return { ...row, ...outcome, wait_ms: outcome.fault === 'message' || superseded ? null : waitMs };
}

export async function settle(db: Queryable, attempts: Ended[]): Promise<void> {
  const rows = attempts.flatMap((ended, place) =>
    ended.notifications.map((one) => {
      const { id, destination, reminder } = one;
      const pace = { pace: ended.pace?.key, gap_ms: ended.pace?.gapMs };
      return { id, destination, reminder, place, ...pace, ...outcomeRow(one, ended) };
    }),
  );
  await execute(db, 'notify/queue/settle', JSON.stringify(rows));
}

/** A trial counts as a destination's latest attempt, and never as a lost notification. */
export async function recordTrials(
  db: Queryable,
  trials: { name: string; error: string | null }[],
): Promise<void> {
  const rows = trials.map(({ name, error }) => ({ destination: name, delivered: !error, error }));
  await execute(db, 'notify/queue/settle', JSON.stringify(rows));
}

export const beginDelivery = (db: Queryable, destinations: Record<string, Destination>) =>
  execute(db, 'notify/queue/begin', Object.keys(destinations), Object.values(destinations).map(addressOf));

/** `connected` says that its latest attempt did not fail, and `lost` how many notifications it has refused. */
type DestinationHealth = Omit<LinkReport, 'alive' | 'position'>;

export async function destinationHealth(
  db: Queryable,
  destinations: Record<string, Destination>,
): Promise<DestinationHealth[]> {
  const given = JSON.stringify(Object.entries(destinations).map((entry) => rowOf(...entry)));
  return execute(db, 'notify/queue/health', given);
}
