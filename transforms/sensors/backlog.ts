import type { Pipeline } from '../../model/sensors/pipeline.js';
import { type Circumstances, type Position, samePartition, type Wait } from '../../model/sensors/records.js';

/** After an outage, producers and the MQTT bridge get this long to come back before any counts as silent or quiet. */
const SETTLE_MS = 10_000;

const logEndOf = ({ logEnd, endOffset }: Position) => logEnd ?? endOffset;

const isSame = (a: Wait, b: Wait) =>
  samePartition(a, b) && a.cause === b.cause && (a.cause === 'leader' || a.reason === b.reason);

/** Tells from a shard's positions and waits, batch by batch, what may still be unread. */
export class Backlog {
  private readonly settledAt: number;
  /** Partitions that have a leader again, and until when their producers may be sending what they held. */
  private recovering: (Wait & { until: number })[] = [];
  /** Where the logs ended at one moment. Once that much is read, nothing written before then is missing. */
  private mark: { at: number; ends: Position[] } | undefined;

  /** `waits` are those of the last commit, and then of the last batch, each with the time that it began. */
  constructor(
    { silent_after, quiet_after }: Pipeline,
    now: number,
    public waits: Wait[] = [],
  ) {
    this.settledAt = now + Math.min(SETTLE_MS, silent_after ?? Infinity, quiet_after);
  }

  after(positions: Position[], waits: Wait[], now: number): Circumstances {
    const before = this.waits;
    this.waits = waits.map((wait) => ({
      ...wait,
      since: (before.find((one) => isSame(one, wait)) ?? wait).since,
    }));
    // An election of a moment leaves producers as little to make up.
    const ended = before
      .filter((wait) => wait.cause === 'leader' && !waits.some((one) => isSame(one, wait)))
      .map((wait) => ({ ...wait, until: now + Math.min(SETTLE_MS, now - wait.since) }));
    this.recovering = [...this.recovering, ...ended].filter(({ until }) => now < until);

    const blocked = [...this.waits, ...this.recovering];
    const behind = positions.filter(({ nextOffset, endOffset }) => nextOffset < endOffset);
    const settling = now < this.settledAt;
    const circumstances = { now, backlog: [...behind, ...blocked], settling };
    if (settling || blocked.some(({ cause }) => cause === 'leader') || circumstances.backlog.length === 0) {
      this.mark = undefined;
      return circumstances;
    }
    if (behind.length > 0) return circumstances;
    return { ...circumstances, onlyTransactions: true, readTo: this.passMark(positions, now) };
  }

  /** A producer may always have some transaction open. Each of them ends, so the mark is passed all the same. */
  private passMark(positions: Position[], now: number): number | undefined {
    const { mark } = this;
    const isRead = (end: Position) =>
      positions.some((one) => samePartition(one, end) && one.nextOffset >= logEndOf(end));
    if (mark && !mark.ends.every(isRead)) return undefined;
    this.mark = { at: now, ends: positions };
    return mark?.at;
  }
}
