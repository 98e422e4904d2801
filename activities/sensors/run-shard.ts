import { setImmediate as nextTurn } from 'node:timers/promises';
import type { KafkaConnection } from '../../adapters/kafka/connection.js';
import { GroupMirror } from '../../adapters/kafka/group-mirror.js';
import { BatchReader, type PackedBatch } from '../../adapters/kafka/reader.js';
import type { Pool, Queryable } from '../../adapters/postgres/pool.js';
import { absentees, type Claim } from '../../adapters/postgres/sensors/claim.js';
import {
  type Encoded,
  hasOutput,
  knownFingerprints,
  storedMembers,
} from '../../adapters/postgres/sensors/commit.js';
import { ReadingRows } from '../../adapters/postgres/sensors/reading-rows.js';
import { ShardWriter } from '../../adapters/postgres/sensors/shard-writer.js';
import { isLasting } from '../../model/sensors/ingest.js';
import type { Pipeline } from '../../model/sensors/pipeline.js';
import {
  type Circumstances,
  type Commit,
  type Message,
  nameOf,
  type Reading,
} from '../../model/sensors/records.js';
import type { Schemas } from '../../model/sensors/schemas.js';
import { Backlog } from '../../transforms/sensors/backlog.js';
import { commitOf } from '../../transforms/sensors/commit.js';
import { Processor } from '../../transforms/sensors/processor.js';
import { Redeliveries } from '../../transforms/sensors/redeliveries.js';

/** With no messages, the clock still fires holds, and makes inputs quiet and sensors silent, this often. */
const IDLE_MS = 500;
/** An idle shard still commits this often, to show that it lives and to learn whether it is fenced off. */
const PULSE_MS = 3000;
/** While a shard is behind, its batches share a transaction up to these limits, and the state is written once. */
const OPEN_MS = 3000;
/** Other pipelines' commits wait while these get their numbers. */
const OPEN_BATCHES = 16;
/** A few milliseconds of work, after which the commit in flight and the other pipelines get the event loop. */
const TURN_MESSAGES = 1000;
/** So few are objects at a time that they stay in the processor's cache, and hardly any outlives a collection. */
const CHUNK_MESSAGES = 250;

type Committed = Pick<Commit, 'deadLetters' | 'offsets' | 'waits' | 'warnings'>;

interface Fetched extends Omit<PackedBatch, 'messages'> {
  messages: Pick<Message[], 'length' | 'slice'>;
  /** The same messages, if some came by MQTT. */
  bridged: Message[] | undefined;
  circumstances: Circumstances;
}

/** Whether the work succeeds by a time of `performance.now()`. */
function comesBy(time: number, work: Promise<unknown>): Promise<boolean> {
  return new Promise((resolve) => {
    const timer = setTimeout(resolve, Math.max(0, time - performance.now()), false);
    void work
      .then(
        () => resolve(true),
        () => resolve(false),
      )
      .finally(() => clearTimeout(timer));
  });
}

interface ShardRun {
  pool: Pool;
  kafka: KafkaConnection;
  schemas: Schemas;
  pipeline: Pipeline;
  claim: Claim;
  notify: boolean;
  /** Epoch milliseconds after which no batch is begun. */
  until: number;
  /** Drops the batches that are not committed, which the next attempt reads again. */
  signal: AbortSignal;
  onCommit(batch: Committed): void;
  /** The consumer group that committed offsets are copied to. */
  group: string | null;
  warn(message: string): void;
}

/** Reads, processes and commits one shard's batches. After any failure its state is void, so it ends. */
export async function runShard(run: ShardRun): Promise<void> {
  const { pool, pipeline, claim, notify, signal } = run;
  const { shard, positions, waits } = claim;
  const startAt = claim.started ? 'earliest' : pipeline.start_at;
  const reader = new BatchReader(run.kafka, { pipeline, shard, positions, startAt, waits });
  const mirror = run.group === null ? undefined : new GroupMirror(run.kafka, run.group, run.warn);
  const backlog = new Backlog(pipeline, Date.now(), waits);
  const processor = new Processor(pipeline, claim.state, { everyPair: pipeline.join?.store === 'pairs' });
  const interrupt = () => reader.interrupt(signal.reason);
  const schemas: Schemas = {
    ...run.schemas,
    registered(id, topic) {
      signal.throwIfAborted();
      return run.schemas.registered(id, topic);
    },
  };
  const writer = new ShardWriter(pool, claim, signal);
  let writing = Promise.resolve();
  /** The batches of the open transaction. It is due to commit at a time, and can in the last one's circumstances. */
  let open: { dueAt: number; batches: Committed[]; last: Fetched } | undefined;
  let pulseAt = 0;
  /** The first shard misses the listed sensors that never report, for all. */
  let rollCallAt = shard === 0 ? 0 : Infinity;
  let leaderless: string[] = [];

  function committed(commit: Committed): void {
    run.onCommit(commit);
    mirror?.offer(commit.offsets);
    const lasting = (commit.waits ?? []).filter(
      (wait) => wait.cause === 'leader' && isLasting(wait, Date.now()),
    );
    for (const wait of lasting) {
      if (!leaderless.includes(nameOf(wait)))
        run.warn(`${nameOf(wait)} waits while the others go on: ${wait.reason}`);
    }
    leaderless = lasting.map(nameOf);
  }

  const stored = <T>(query: (db: Queryable) => Promise<T>) => writing.then(() => writer.read(query));

  /** It changes no state, so the open transaction can commit while this waits, or after it has failed. */
  async function fetch(idleMs: number): Promise<Fetched> {
    const batch = await reader.nextPacked(idleMs);
    // At once, since a slow schema registry or commit must not pass for time in which nothing was written.
    const circumstances = backlog.after(batch.positions, batch.waits, Date.now());
    // A redelivery is marked on its message, so these must be objects for the whole batch.
    const bridged = batch.messages.bridged ? batch.messages.slice() : undefined;
    await processor.prepare(bridged ?? batch.messages, schemas);
    return { ...batch, messages: bridged ?? batch.messages, bridged, circumstances, waits: backlog.waits };
  }

  /** Others who wait for a connection would otherwise wait as long as the backlog lasts. */
  const mayStayOpen = ({ messages, positions }: Fetched) =>
    messages.length > 0 &&
    positions.some(({ nextOffset, endOffset }) => nextOffset < endOffset) &&
    performance.now() < (open?.dueAt ?? Infinity) &&
    (open?.batches.length ?? 0) + 1 < OPEN_BATCHES &&
    pool.waitingCount <= pool.idleCount;

  async function process(batch: Fetched): Promise<Encoded> {
    const { messages, bridged, circumstances, waits } = batch;
    if (performance.now() >= rollCallAt) {
      const goesOn = processor.expect(await stored((db) => absentees(db, claim)), circumstances.now);
      rollCallAt = goesOn && claim.shards > 1 ? performance.now() + PULSE_MS : Infinity;
    }
    const redeliveries = new Redeliveries(pipeline, bridged ?? []);
    const candidates = redeliveries.candidates();
    if (candidates.length > 0)
      redeliveries.mark(await stored((db) => knownFingerprints(db, pipeline.name, candidates)));
    const readings = new ReadingRows(pipeline.name, claim.formerWindows?.until);
    const ofBridged: Reading[][] = [];
    for (let at = 0; at < messages.length; at += CHUNK_MESSAGES) {
      if (at > 0 && at % TURN_MESSAGES === 0) await nextTurn();
      const chunk = messages.slice(at, at + CHUNK_MESSAGES);
      if (processor.hasMembers)
        await processor.recall(chunk, circumstances, (members) =>
          stored((db) => storedMembers(db, pipeline.name, members)),
        );
      processor.add(chunk, circumstances);
      const accepted = processor.takeReadings();
      readings.add(accepted);
      if (bridged) ofBridged.push(accepted);
    }
    const output = processor.endBatch({ ...circumstances, more: mayStayOpen(batch) });
    const fingerprints = redeliveries.fresh({ ...output, readings: ofBridged.flat() });
    return { ...commitOf(pipeline, batch, output, { notify, fingerprints }), readings, waits };
  }

  async function store(batch: Fetched): Promise<void> {
    const commit = await process(batch);
    const idle =
      !open &&
      commit.warnings.length === 0 &&
      commit.messages === 0 &&
      !hasOutput(commit) &&
      commit.joinHorizon === null;
    if (idle && performance.now() < pulseAt) return;

    // One batch is being written while the next is read and processed.
    await writing;
    pulseAt = performance.now() + PULSE_MS;
    const { deadLetters, offsets, waits, warnings } = commit;
    const { dueAt, batches } = open ?? { dueAt: performance.now() + OPEN_MS, batches: [] as Committed[] };
    batches.push({ deadLetters, offsets, waits, warnings });
    const last = { ...batch, messages: [], bridged: undefined, gaps: [] };
    open = commit.stateHeld ? { dueAt, batches, last } : undefined;
    writing = writer.write(commit).then(() => (commit.stateHeld ? undefined : batches.forEach(committed)));
    writing.catch((error) => reader.interrupt(error));
  }

  /** A batch of no messages brings the state that was held. */
  async function commitOpen(): Promise<void> {
    if (open) await store(open.last);
    await writing;
  }

  signal.throwIfAborted();
  signal.addEventListener('abort', interrupt);
  try {
    // The first batch comes at once, so that `start_at: latest` is fixed by a commit before anything can fail.
    for (let idleMs = 0; Date.now() < run.until; idleMs = IDLE_MS) {
      const next = fetch(idleMs);
      if (open && !(await comesBy(open.dueAt, next))) await commitOpen();
      await store(await next);
    }
    await commitOpen();
  } finally {
    signal.removeEventListener('abort', interrupt);
    await writing.catch(() => {});
    writer.close();
    void reader.close();
    void mirror?.close();
  }
}
