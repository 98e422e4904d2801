import { messageOf, TerminalError } from '../../model/errors.js';
import { isOfShard } from '../../model/sensors/ingest.js';
import { type Pipeline, topicsOf } from '../../model/sensors/pipeline.js';
import {
  type Batch,
  type Gap,
  nameOf,
  type Position,
  sameLog,
  samePartition,
  type TopicPartition,
  type Wait,
} from '../../model/sensors/records.js';
import {
  addressOf,
  Cluster,
  type LedPartition,
  NoLeaderError,
  OFFSET_OUT_OF_RANGE,
  protocolError,
} from './cluster.js';
import { committedRecords } from './committed.js';
import type { KafkaConnection } from './connection.js';
import type { Fetched } from './fetch-response.js';
import { PackedMessages, RecordQueue } from './packed.js';

const LONG_POLL_MS = 500;
const REFRESH_MS = 1000;
/** A new topic is listed a moment before its leader serves it, and an election takes a moment too. */
const LEADER_WAIT = { ms: 5000, refreshMs: 200 };
/** A broker that has not answered a fetch by now may be cut off, which its timeout would tell too late. */
const OVERDUE_MS = LONG_POLL_MS + 1000;
/** Partitions are read ahead by their share of a full batch, and by at least this much. */
const LEAST_AHEAD = { messages: 20_000, bytes: 4 << 20 };

/** Stored offsets point into a log that the broker no longer has. Only a person can say where to go on. */
export class StaleOffsetsError extends TerminalError {
  constructor(
    readonly partitions: TopicPartition[],
    cause: string,
    /** Kafka will no longer show this once the log has grown, so it must be remembered. */
    readonly pastEnd = false,
  ) {
    super(
      `${partitions.map(nameOf).join(', ')}: ${cause}. ` +
        'Check KAFKA_BROKERS. To read the log that is there now from its start: quakeline sensors start --reset-offsets',
    );
  }
}

interface Cursor extends LedPartition {
  clusterId: string;
  queue: RecordQueue;
  fetchFrom: number;
  /** Where it is to start, until its leader has said which offset that is. */
  startAt?: Assignment['startAt'] | number;
  /** The readable end. It is infinite until the first answer. */
  end: number;
  logEnd: number;
  /** Why its last fetch failed. It rests from then until the next refresh. */
  fault?: { error: unknown; since: number; resting: boolean };
  /** Why the batch at `fetchFrom` cannot be read. */
  damage?: Error | undefined;
}

interface Assignment {
  pipeline: Pipeline;
  shard: number;
  positions: Position[];
  /** For partitions that are there at the start and have no position. Later ones are read from their first offset. */
  startAt: 'earliest' | 'latest';
  /** Those of the last commit. With this given, the other partitions go on while one has no leader. */
  waits?: Wait[];
}

export type PackedBatch = Omit<Batch, 'messages'> & { messages: PackedMessages; waits: Wait[] };

const queued = (cursor: Cursor) => cursor.queue.length;
const nextOf = ({ queue, fetchFrom }: Cursor) => queue.offset ?? fetchFrom;

/** Reads one shard's partitions from given offsets, in batches within the pipeline's limits. */
export class BatchReader {
  /** Two clients, because a broker answers a connection in order, and a fetch may be waiting on it. */
  private readonly fetcher: Cluster;
  private readonly describer: Cluster;
  private readonly cursors: Cursor[] = [];
  /** When each broker was sent the fetch that is under way. */
  private readonly fetching = new Map<string, number>();
  private readonly startedAt = Date.now();
  private readonly closing = new AbortController();
  private gaps: Gap[] = [];
  private refreshAt = 0;
  /** The partitions that exist are known. */
  private described = false;
  private failure: unknown;
  private wake = () => {};

  constructor(
    connection: KafkaConnection,
    private readonly assignment: Assignment,
  ) {
    this.fetcher = new Cluster(connection);
    this.describer = new Cluster(connection);
  }

  /** The next batch, which is empty when nothing came within `idleMs`. None comes before the broker answers. */
  async next(idleMs: number): Promise<Batch & { waits: Wait[] }> {
    const batch = await this.nextPacked(idleMs);
    return { ...batch, messages: batch.messages.slice() };
  }

  /** The same, for a caller that takes the messages a few at a time. */
  async nextPacked(idleMs: number): Promise<PackedBatch> {
    // Only here, so that the records before the damage have been handed out.
    const stuck = this.cursors.find((cursor) => cursor.damage && queued(cursor) === 0);
    if (stuck) throw stuck.damage;
    const messages = new PackedMessages();
    const room = { bytes: this.assignment.pipeline.batch.max_bytes };
    let deadline = performance.now() + idleMs;
    for (;;) {
      if (this.failure) throw this.failure;
      const wasEmpty = messages.length === 0;
      const stopped = wasEmpty && this.isStopped();
      const full = this.take(messages, room);
      if (wasEmpty && messages.length > 0)
        deadline = performance.now() + this.assignment.pipeline.batch.max_wait;
      this.request();
      const known = this.described && this.cursors.every(({ end, fault }) => fault || end < Infinity);
      const ready = messages.length > 0 || (known && !stopped);
      const left = ready ? deadline - performance.now() : Infinity;
      if (full || left <= 0) break;
      await new Promise<void>((resolve) => {
        const timer = setTimeout(resolve, Math.min(left, LEADER_WAIT.refreshMs));
        this.wake = () => {
          clearTimeout(timer);
          resolve();
        };
      });
    }
    const positions = this.cursors
      .filter(({ startAt }) => startAt === undefined)
      .map((cursor) => {
        const { topic, partition, clusterId, topicId, end, logEnd } = cursor;
        const nextOffset = nextOf(cursor);
        const endOffset = Math.max(Math.min(end, logEnd), nextOffset);
        return { topic, partition, clusterId, topicId, nextOffset, endOffset, logEnd };
      });
    const { gaps } = this;
    this.gaps = [];
    return { messages, gaps, positions, waits: this.waits() };
  }

  /** Makes a waiting `next` throw the reason. */
  interrupt(reason: unknown): void {
    this.failure ??= reason;
    this.wake();
  }

  async close(): Promise<void> {
    this.closing.abort();
    await Promise.allSettled([this.fetcher.close(), this.describer.close()]);
  }

  /** The partitions that may hold more than can be read at present, and why. */
  private waits(): Wait[] {
    const now = Date.now();
    return this.cursors.flatMap((cursor): Wait[] => {
      const { topic, partition, leader, fault, startAt, end, logEnd } = cursor;
      const since = fault?.since ?? this.fetching.get(addressOf(leader)) ?? now;
      if (fault || end === Infinity || now - since > OVERDUE_MS) {
        const reason =
          fault?.error instanceof NoLeaderError
            ? 'it has no leader'
            : `its leader ${addressOf(leader)} ${fault ? `cannot be read (${messageOf(fault.error)})` : 'is slow to answer'}`;
        const start = typeof startAt === 'number' && { startAt };
        return [{ topic, partition, cause: 'leader', reason, since, ...start }];
      }
      if (nextOf(cursor) < end || logEnd <= end) return [];
      const reason = `a producer's open transaction holds back the messages from offset ${end}`;
      return [{ topic, partition, cause: 'transaction', reason, since: now }];
    });
  }

  /** Whether faults leave nothing to go on with. It throws one, unless that may be an election under way. */
  private isStopped(): boolean {
    const faults = this.cursors.flatMap(({ fault }) => fault ?? []);
    if (this.assignment.waits && faults.length < this.cursors.length) return false;
    const lasting = faults.find(
      ({ error, since }) => !(error instanceof NoLeaderError) || Date.now() - since > LEADER_WAIT.ms,
    );
    if (lasting) throw lasting.error;
    return faults.length > 0;
  }

  /** Moves queued messages into the batch, the oldest record first. True when the batch is full. */
  private take(batch: PackedMessages, room: { bytes: number }): boolean {
    while (batch.length < this.assignment.pipeline.batch.max_messages) {
      let oldest: RecordQueue | undefined;
      let oldestTime = Infinity;
      for (const { queue, fetchFrom, end, fault } of this.cursors) {
        // A partition with more on the broker may hold the oldest record.
        if (queue.length === 0 && fetchFrom < end && !fault) return false;
        if (queue.length > 0 && queue.timestamp < oldestTime) {
          oldest = queue;
          oldestTime = queue.timestamp;
        }
      }
      if (!oldest) return false;
      if (oldest.size > room.bytes && batch.length > 0) return true;
      room.bytes -= oldest.size;
      oldest.moveFirstTo(batch);
      if (room.bytes <= 0) return true;
    }
    return true;
  }

  /** Starts a fetch from each leader that has none under way, and a refresh when one is due. */
  private request(): void {
    if (performance.now() >= this.refreshAt) {
      this.refreshAt = Infinity;
      this.inBackground(this.refresh());
    }
    for (const address of new Set(this.cursors.map(({ leader }) => addressOf(leader)))) {
      if (this.fetching.has(address)) continue;
      const led = this.cursors.filter(({ leader }) => addressOf(leader) === address);
      // The emptiest first, since the broker fills its answer in this order.
      const wanted = led.filter((cursor) => this.wantsMore(cursor)).sort((a, b) => queued(a) - queued(b));
      if (wanted.length === 0) continue;
      this.fetching.set(address, Date.now());
      // A long poll without the full partitions would keep them waiting once they run empty.
      const atOnce = led.some((one) => !one.fault && (one.end === Infinity || !wanted.includes(one)));
      this.inBackground(this.fetch(wanted, atOnce ? 0 : LONG_POLL_MS, address));
    }
  }

  private wantsMore(cursor: Cursor): boolean {
    const { max_messages, max_bytes } = this.assignment.pipeline.batch;
    return (
      !cursor.damage &&
      !cursor.fault?.resting &&
      queued(cursor) < Math.max(LEAST_AHEAD.messages, max_messages / this.cursors.length) &&
      cursor.queue.bytes < Math.max(LEAST_AHEAD.bytes, max_bytes / this.cursors.length)
    );
  }

  private inBackground(work: Promise<void>): void {
    work.then(
      () => this.wake(),
      (error) => this.interrupt(error),
    );
  }

  private async fetch(wanted: Cursor[], waitMs: number, address: string): Promise<void> {
    await Promise.all(wanted.map((cursor) => this.place(cursor)));
    // A partition that has moved meanwhile is another fetch's business.
    const isLed = ({ leader, startAt }: Cursor) => addressOf(leader) === address && startAt === undefined;
    const asked = wanted.filter(isLed);
    const fail = (error: unknown) => asked.filter(isLed).flatMap((cursor) => this.rest(cursor, error) ?? []);
    const answers = asked.length > 0 ? await this.fetcher.fetch(asked, waitMs).catch(fail) : [];
    let behind = false;
    for (const [cursor, fetched] of answers) {
      if (!isLed(cursor)) continue;
      const from = cursor.fetchFrom;
      if (fetched.errorCode === 0) this.enqueue(cursor, fetched);
      else if (fetched.errorCode === OFFSET_OUT_OF_RANGE) await this.recover(cursor);
      else this.rest(cursor, protocolError(nameOf(cursor), fetched.errorCode));
      behind ||= from < cursor.fetchFrom && cursor.fetchFrom < cursor.end;
    }
    this.fetching.delete(address);
    // A backlog is read on during a commit. The next batch is then full, and writes each window fewer times.
    if (behind && !this.closing.signal.aborted) this.request();
  }

  private async place(cursor: Cursor): Promise<void> {
    if (cursor.startAt === undefined) return;
    const offset = await this.fetcher
      .offset(cursor, cursor.startAt)
      .catch((error) => this.rest(cursor, error));
    if (offset === undefined || cursor.startAt === undefined) return;
    cursor.fetchFrom = offset;
    cursor.startAt = undefined;
  }

  private rest(cursor: Cursor, error: unknown): undefined {
    cursor.fault = { error, since: cursor.fault?.since ?? Date.now(), resting: true };
    // What is written while it waits is not to be skipped.
    if (cursor.startAt === 'latest') cursor.startAt = this.startedAt;
    if (Date.now() - cursor.fault.since < LEADER_WAIT.ms && this.refreshAt < Infinity)
      this.refreshAt = Math.min(this.refreshAt, performance.now() + LEADER_WAIT.refreshMs);
  }

  private enqueue(cursor: Cursor, fetched: Fetched): void {
    const { records, next, damage } = committedRecords(cursor, cursor.fetchFrom, fetched);
    cursor.queue.add(records);
    cursor.fetchFrom = next;
    cursor.damage = damage;
    cursor.end = fetched.lastStableOffset;
    cursor.logEnd = fetched.highWatermark;
    cursor.fault = undefined;
  }

  private async recover(cursor: Cursor): Promise<void> {
    // A gap must be committed with the position that passes it, so what lies before it goes first.
    if (queued(cursor) > 0) return;
    const { topic, partition, fetchFrom } = cursor;
    const start = await this.fetcher.offset(cursor, 'earliest').catch((error) => this.rest(cursor, error));
    if (start === undefined || cursor.fetchFrom !== fetchFrom) return;
    if (start <= fetchFrom) {
      throw new StaleOffsetsError(
        [{ topic, partition }],
        `the stored offset ${fetchFrom} is past the end of the log`,
        true,
      );
    }
    this.gaps.push({ topic, partition, from: fetchFrom, to: start });
    cursor.fetchFrom = start;
  }

  /** Follows the leaders, and takes on topics and partitions that are new. */
  private async refresh(): Promise<void> {
    const startAt = this.described ? 'earliest' : this.assignment.startAt;
    const { pipeline, shard, positions, waits } = this.assignment;
    const { clusterId, partitions } = await this.describer.describe(topicsOf(pipeline));
    const stale = [...positions, ...this.cursors].filter((known) =>
      partitions.some(
        ({ topic, topicId }) => topic === known.topic && !sameLog(known, { clusterId, topicId }),
      ),
    );
    if (stale[0]) {
      const cause =
        stale[0].clusterId === clusterId ? 'a topic that was deleted and made again' : 'another cluster';
      const distinct = stale.filter(
        (one, index) => stale.findIndex((other) => samePartition(one, other)) === index,
      );
      throw new StaleOffsetsError(distinct, `the stored offsets belong to ${cause}`);
    }
    // The retry starts afresh, without a topic that was deleted.
    const gone = this.cursors.find(
      (one) => one.fault && !partitions.some((found) => samePartition(one, found)),
    );
    if (gone) throw gone.fault?.error;
    for (const found of partitions.filter(isOfShard({ shard, shards: pipeline.shards }))) {
      const isIt = (one: TopicPartition) => samePartition(one, found);
      const known = this.cursors.find(isIt);
      if (known) {
        known.leader = found.leader;
        if (known.fault) known.fault.resting = false;
        continue;
      }
      const stored = positions.find(isIt);
      this.cursors.push({
        ...found,
        clusterId,
        queue: new RecordQueue(),
        fetchFrom: stored?.nextOffset ?? 0,
        startAt: stored ? undefined : (waits?.find(isIt)?.startAt ?? startAt),
        end: Infinity,
        logEnd: stored?.endOffset ?? 0,
      });
    }
    this.described = true;
    this.refreshAt = performance.now() + REFRESH_MS;
    for (const cursor of this.cursors)
      if (!cursor.leader) this.rest(cursor, new NoLeaderError(nameOf(cursor)));
  }
}
