import { setImmediate as nextTurn } from 'node:timers/promises';
import type { KafkaConnection } from '../../adapters/kafka/connection.js';
import { GroupMirror } from '../../adapters/kafka/group-mirror.js';
import { BatchReader, type PackedBatch } from '../../adapters/kafka/reader.js';
import type { Pool } from '../../adapters/postgres/pool.js';
import type { Claim } from '../../adapters/postgres/sensors/claim.js';
import {
  commitBatch,
  hasOutput,
  knownFingerprints,
  storedMembers,
} from '../../adapters/postgres/sensors/commit.js';
import { ReadingRows } from '../../adapters/postgres/sensors/reading-rows.js';
import { isLasting } from '../../model/sensors/ingest.js';
import type { Pipeline } from '../../model/sensors/pipeline.js';
import { type Commit, nameOf, type Reading } from '../../model/sensors/records.js';
import type { Schemas } from '../../model/sensors/schemas.js';
import { Backlog } from '../../transforms/sensors/backlog.js';
import { commitOf } from '../../transforms/sensors/commit.js';
import { Processor } from '../../transforms/sensors/processor.js';
import { Redeliveries } from '../../transforms/sensors/redeliveries.js';

/** With no messages, the clock still fires holds, and makes inputs quiet and sensors silent, this often. */
const IDLE_MS = 500;
/** An idle shard still commits this often, to show that it lives and to learn whether it is fenced off. */
const PULSE_MS = 3000;
/** A few milliseconds of work, after which the commit in flight and the other pipelines get the event loop. */
const TURN_MESSAGES = 1000;
/** So few are objects at a time that they stay in the processor's cache, and hardly any outlives a collection. */
const CHUNK_MESSAGES = 250;

interface ShardRun {
  pool: Pool;
  kafka: KafkaConnection;
  schemas: Schemas;
  pipeline: Pipeline;
  claim: Claim;
  notify: boolean;
  /** Epoch milliseconds after which no batch is begun. */
  until: number;
  /** Drops the batch under way, which the next attempt reads again. */
  signal: AbortSignal;
  onCommit(commit: Omit<Commit, 'readings'>): void;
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
  const processor = new Processor(pipeline, claim.state);
  const interrupt = () => reader.interrupt(signal.reason);
  const schemas: Schemas = {
    ...run.schemas,
    registered(id, topic) {
      signal.throwIfAborted();
      return run.schemas.registered(id, topic);
    },
  };
  let committing = Promise.resolve();
  let pulseAt = 0;
  let leaderless: string[] = [];

  function committed(commit: Omit<Commit, 'readings'>): void {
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

  async function commitFor(batch: PackedBatch) {
    // At once, since a slow schema registry or commit must not pass for time in which nothing was written.
    const circumstances = backlog.after(batch.positions, batch.waits, Date.now());
    // A redelivery is marked on its message, so these must be objects for the whole batch.
    const bridged = batch.messages.bridged ? batch.messages.slice() : undefined;
    const messages = bridged ?? batch.messages;
    await processor.prepare(messages, schemas);
    const redeliveries = new Redeliveries(pipeline, bridged ?? []);
    const candidates = redeliveries.candidates();
    if (candidates.length > 0) {
      await committing;
      redeliveries.mark(await knownFingerprints(pool, pipeline.name, candidates));
    }
    const readings = new ReadingRows(pipeline.name, claim.formerWindows?.until);
    const ofBridged: Reading[][] = [];
    for (let at = 0; at < messages.length; at += CHUNK_MESSAGES) {
      if (at > 0 && at % TURN_MESSAGES === 0) await nextTurn();
      const chunk = messages.slice(at, at + CHUNK_MESSAGES);
      if (processor.hasMembers)
        await processor.recall(chunk, circumstances, (members) =>
          storedMembers(pool, pipeline.name, members),
        );
      processor.add(chunk, circumstances);
      const accepted = processor.takeReadings();
      readings.add(accepted);
      if (pipeline.join?.store === 'changes') processor.dropPairs();
      if (bridged) ofBridged.push(accepted);
    }
    const output = processor.endBatch(circumstances);
    const fingerprints = redeliveries.fresh({ ...output, readings: ofBridged.flat() });
    return { ...commitOf(pipeline, batch, output, { notify, fingerprints }), readings, waits: backlog.waits };
  }

  signal.throwIfAborted();
  signal.addEventListener('abort', interrupt);
  try {
    // The first batch comes at once, so that `start_at: latest` is fixed by a commit before anything can fail.
    for (let idleMs = 0; Date.now() < run.until; idleMs = IDLE_MS) {
      const commit = await commitFor(await reader.nextPacked(idleMs));
      const idle = commit.messages === 0 && !hasOutput(commit) && commit.joinHorizon === null;
      if (idle && performance.now() < pulseAt) continue;

      // One commit is in flight while the next batch is read and processed.
      await committing;
      pulseAt = performance.now() + PULSE_MS;
      committing = commitBatch(pool, claim, commit, signal).then(() => committed(commit));
      committing.catch((error) => reader.interrupt(error));
    }
    await committing;
  } finally {
    signal.removeEventListener('abort', interrupt);
    await committing.catch(() => {});
    void reader.close();
    void mirror?.close();
  }
}
