import pRetry from 'p-retry';
import { TerminalError } from '../../model/errors.js';
import { type Pipeline, topicsOf } from '../../model/sensors/pipeline.js';
import {
  type Batch,
  type Gap,
  type Message,
  type Position,
  samePartition,
  sizeOf,
  type TopicPartition,
} from '../../model/sensors/records.js';
import {
  Cluster,
  type LedPartition,
  NoLeaderError,
  nameOf,
  OFFSET_OUT_OF_RANGE,
  protocolError,
} from './cluster.js';
import { committedMessages } from './committed.js';
import type { KafkaConnection } from './connection.js';
import type { Fetched } from './fetch-response.js';

const LONG_POLL_MS = 500;
const REFRESH_MS = 1000;
/** A new topic is listed a moment before its leader serves it. */
const LEADER_WAIT = { retries: 25, minTimeout: 200, factor: 1 };
/** Partitions are read ahead by their share of a full batch, and by at least this much. */
const LEAST_AHEAD = { messages: 20_000, bytes: 4 << 20 };

/** Stored offsets point into a log that the broker no longer has. Only a person can say where to go on. */
export class StaleOffsetsError extends TerminalError {
  constructor(
    readonly partitions: TopicPartition[],
    cause: string,
  ) {
    super(
      `${partitions.map(nameOf).join(', ')}: ${cause}. ` +
        'Check KAFKA_BROKERS. To read the log that is there now from its start: quakeline sensors start --reset-offsets',
    );
  }
}

interface Cursor extends LedPartition {
  clusterId: string;
  /** Fetched messages, of which those before `head` are taken. */
  queue: Message[];
  head: number;
  queuedBytes: number;
  fetchFrom: number;
  end: number;
  /** The batch at `fetchFrom` failed its checksum. */
  damaged?: boolean;
}

export interface Assignment {
  pipeline: Pipeline;
  shard: number;
  positions: Position[];
  /** For partitions that are there at the start and have no position. Later ones are read from their first offset. */
  startAt: 'earliest' | 'latest';
}

const queued = (cursor: Cursor) => cursor.queue.length - cursor.head;

/** Reads one shard's partitions from given offsets, in batches within the pipeline's limits. */
export class BatchReader {
  /** Two clients, because a broker answers a connection in order, and a fetch may be waiting on it. */
  private readonly fetcher: Cluster;
  private readonly describer: Cluster;
  private readonly cursors: Cursor[] = [];
  private readonly fetching = new Set<string>();
  private readonly closing = new AbortController();
  private gaps: Gap[] = [];
  private refreshAt = 0;
  /** The partitions that exist are known, and so is their backlog. */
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
  async next(idleMs: number): Promise<Batch> {
    // Only here, so that the records before the damage have been handed out.
    const stuck = this.cursors.find((cursor) => cursor.damaged && queued(cursor) === 0);
    if (stuck) {
      throw new Error(
        `Kafka, ${nameOf(stuck)}: the record batch at offset ${stuck.fetchFrom} fails its CRC-32C check. ` +
          "If that lasts, the broker's copy is damaged: make another replica the leader, or delete the records through that batch",
      );
    }
    const messages: Message[] = [];
    const room = { bytes: this.assignment.pipeline.batch.max_bytes };
    let deadline = performance.now() + idleMs;
    for (;;) {
      if (this.failure) throw this.failure;
      const wasEmpty = messages.length === 0;
      const full = this.take(messages, room);
      if (wasEmpty && messages.length > 0)
        deadline = performance.now() + this.assignment.pipeline.batch.max_wait;
      this.request();
      const left = this.described ? deadline - performance.now() : REFRESH_MS;
      if (full || left <= 0) break;
      await new Promise<void>((resolve) => {
        const timer = setTimeout(resolve, left);
        this.wake = () => {
          clearTimeout(timer);
          resolve();
        };
      });
    }
    const positions = this.cursors.map(
      ({ topic, partition, clusterId, topicId, queue, head, fetchFrom, end }) => {
        const nextOffset = queue[head]?.offset ?? fetchFrom;
        return { topic, partition, clusterId, topicId, nextOffset, endOffset: Math.max(end, nextOffset) };
      },
    );
    const { gaps } = this;
    this.gaps = [];
    return { messages, gaps, positions };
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

  /** Moves queued messages into the batch, the oldest record first. True when the batch is full. */
  private take(batch: Message[], room: { bytes: number }): boolean {
    while (batch.length < this.assignment.pipeline.batch.max_messages) {
      let oldest: Cursor | undefined;
      let oldestTime = Infinity;
      for (const cursor of this.cursors) {
        const message = cursor.queue[cursor.head];
        // A partition with more on the broker may hold the oldest record.
        if (!message && cursor.fetchFrom < cursor.end) return false;
        if (message && (message.timestamp ?? 0) < oldestTime) {
          oldest = cursor;
          oldestTime = message.timestamp ?? 0;
        }
      }
      if (!oldest) return false;
      const message = oldest.queue[oldest.head] as Message;
      const bytes = sizeOf(message);
      if (bytes > room.bytes && batch.length > 0) return true;
      room.bytes -= bytes;
      batch.push(message);
      oldest.head += 1;
      oldest.queuedBytes -= bytes;
      if (room.bytes <= 0) return true;
    }
    return true;
  }

  /** Starts a fetch from each leader that has none under way, and a refresh when one is due. */
  private request(): void {
    if (performance.now() >= this.refreshAt) {
      this.refreshAt = Infinity;
      this.inBackground(
        pRetry(() => this.refresh(), {
          ...LEADER_WAIT,
          signal: this.closing.signal,
          shouldRetry: ({ error }) => error instanceof NoLeaderError,
        }),
      );
    }
    const addressOf = ({ leader }: Cursor) => `${leader?.host}:${leader?.port}`;
    for (const address of new Set(this.cursors.map(addressOf))) {
      if (this.fetching.has(address)) continue;
      const led = this.cursors.filter((cursor) => addressOf(cursor) === address);
      // The emptiest first, since the broker fills its answer in this order.
      const wanted = led.filter((cursor) => this.wantsMore(cursor)).sort((a, b) => queued(a) - queued(b));
      if (wanted.length === 0) continue;
      this.fetching.add(address);
      // A long poll without the full partitions would keep them waiting once they run empty.
      this.inBackground(this.fetch(wanted, wanted.length < led.length ? 0 : LONG_POLL_MS, address));
    }
  }

  private wantsMore(cursor: Cursor): boolean {
    const { max_messages, max_bytes } = this.assignment.pipeline.batch;
    return (
      !cursor.damaged &&
      queued(cursor) < Math.max(LEAST_AHEAD.messages, max_messages / this.cursors.length) &&
      cursor.queuedBytes < Math.max(LEAST_AHEAD.bytes, max_bytes / this.cursors.length)
    );
  }

  private inBackground(work: Promise<void>): void {
    work.then(
      () => this.wake(),
      (error) => this.interrupt(error),
    );
  }

  private async fetch(wanted: Cursor[], waitMs: number, address: string): Promise<void> {
    let behind = false;
    for (const [cursor, fetched] of await this.fetcher.fetch(wanted, waitMs)) {
      const from = cursor.fetchFrom;
      if (fetched.errorCode === OFFSET_OUT_OF_RANGE) await this.recover(cursor);
      else this.enqueue(cursor, fetched);
      behind ||= from < cursor.fetchFrom && cursor.fetchFrom < cursor.end;
    }
    this.fetching.delete(address);
    // A backlog is read on during a commit. The next batch is then full, and writes each window fewer times.
    if (behind && !this.closing.signal.aborted) this.request();
  }

  private enqueue(cursor: Cursor, fetched: Fetched): void {
    if (fetched.errorCode !== 0) throw protocolError(nameOf(cursor), fetched.errorCode);
    const { messages, next, damaged } = committedMessages(cursor, cursor.fetchFrom, fetched);
    cursor.queue = cursor.queue.slice(cursor.head).concat(messages);
    cursor.head = 0;
    for (const message of messages) cursor.queuedBytes += sizeOf(message);
    cursor.fetchFrom = next;
    cursor.damaged = damaged;
    cursor.end = fetched.lastStableOffset;
  }

  private async recover(cursor: Cursor): Promise<void> {
    // A gap must be committed with the position that passes it, so what lies before it goes first.
    if (queued(cursor) > 0) return;
    const { topic, partition, fetchFrom } = cursor;
    const start = await this.describer.offset(cursor, 'earliest');
    if (start <= fetchFrom) {
      throw new StaleOffsetsError(
        [{ topic, partition }],
        `the stored offset ${fetchFrom} is past the end of the log`,
      );
    }
    this.gaps.push({ topic, partition, from: fetchFrom, to: start });
    cursor.fetchFrom = start;
  }

  /** Takes on topics and partitions that are new. A change of leader fails a fetch, and the retry starts afresh. */
  private async refresh(): Promise<void> {
    const startAt = this.described ? 'earliest' : this.assignment.startAt;
    const { pipeline, shard, positions } = this.assignment;
    const { clusterId, partitions } = await this.describer.describe(topicsOf(pipeline));
    const stale = [...positions, ...this.cursors].filter((known) =>
      partitions.some(
        ({ topic, topicId }) =>
          topic === known.topic && (topicId !== known.topicId || clusterId !== known.clusterId),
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
    const added = partitions.filter(
      (found) =>
        found.partition % pipeline.shards === shard &&
        !this.cursors.some((known) => samePartition(known, found)),
    );
    const cursors = await Promise.all(
      added.map(async (found): Promise<Cursor> => {
        const stored = positions.find((position) => samePartition(position, found));
        const fetchFrom = stored?.nextOffset ?? (await this.describer.offset(found, startAt));
        return {
          ...found,
          clusterId,
          queue: [],
          head: 0,
          queuedBytes: 0,
          fetchFrom,
          end: await this.describer.offset(found, 'latest'),
        };
      }),
    );
    this.cursors.push(...cursors);
    this.described = true;
    this.refreshAt = performance.now() + REFRESH_MS;
  }
}
