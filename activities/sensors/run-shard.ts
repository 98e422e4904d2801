import { setImmediate as nextTurn } from 'node:timers/promises';
import type { KafkaConnection } from '../../adapters/kafka/connection.js';
import { BatchReader } from '../../adapters/kafka/reader.js';
import type { Pool } from '../../adapters/postgres/pool.js';
import type { Claim } from '../../adapters/postgres/sensors/claim.js';
import { commitBatch, hasOutput, knownFingerprints } from '../../adapters/postgres/sensors/commit.js';
import type { Pipeline } from '../../model/sensors/pipeline.js';
import type { Commit } from '../../model/sensors/records.js';
import type { Schemas } from '../../model/sensors/schemas.js';
import { commitOf } from '../../transforms/sensors/commit.js';
import { Processor } from '../../transforms/sensors/processor.js';
import { Redeliveries } from '../../transforms/sensors/redeliveries.js';

/** With no messages, the clock still fires holds, and makes inputs quiet and sensors silent, this often. */
const IDLE_MS = 500;
/** An idle shard still commits this often, to show that it lives and to learn whether it is fenced off. */
const PULSE_MS = 3000;
/** After an outage, producers and the MQTT bridge get this long to come back before any counts as silent or quiet. */
const SETTLE_MS = 10_000;
/** A few milliseconds of work, after which the commit in flight and the other pipelines get the event loop. */
const TURN_MESSAGES = 2000;

export interface ShardRun {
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
  onCommit(commit: Commit): void;
}

/** Reads, processes and commits one shard's batches. After any failure its state is void, so it ends. */
export async function runShard(run: ShardRun): Promise<void> {
  const { pool, pipeline, claim, notify, signal } = run;
  const { shard, positions } = claim;
  const startAt = claim.started ? 'earliest' : pipeline.start_at;
  const reader = new BatchReader(run.kafka, { pipeline, shard, positions, startAt });
  const processor = new Processor(pipeline, claim.state);
  const interrupt = () => reader.interrupt(signal.reason);
  const schemas: Schemas = {
    ...run.schemas,
    registered(id) {
      signal.throwIfAborted();
      return run.schemas.registered(id);
    },
  };
  let committing = Promise.resolve();
  let pulseAt = 0;
  const settledAt = Date.now() + Math.min(SETTLE_MS, pipeline.silent_after ?? Infinity, pipeline.quiet_after);

  signal.throwIfAborted();
  signal.addEventListener('abort', interrupt);
  try {
    // The first batch comes at once, so that `start_at: latest` is fixed by a commit before anything can fail.
    for (let idleMs = 0; Date.now() < run.until; idleMs = IDLE_MS) {
      const batch = await reader.next(idleMs);
      await processor.prepare(batch.messages, schemas);
      const redeliveries = new Redeliveries(pipeline, batch.messages);
      const candidates = redeliveries.candidates();
      if (candidates.length > 0) {
        await committing;
        redeliveries.mark(await knownFingerprints(pool, pipeline.name, candidates));
      }
      const backlog = batch.positions.filter(({ nextOffset, endOffset }) => nextOffset < endOffset);
      const now = Date.now();
      const circumstances = { now, backlog, settling: now < settledAt };
      for (let at = 0; at < batch.messages.length; at += TURN_MESSAGES) {
        if (at > 0) await nextTurn();
        processor.add(batch.messages.slice(at, at + TURN_MESSAGES), circumstances);
      }
      const output = processor.endBatch(circumstances);
      const fingerprints = redeliveries.fresh(output);
      const commit = commitOf(pipeline, batch, output, { notify, fingerprints });
      const idle = commit.messages === 0 && !hasOutput(commit) && commit.joinHorizon === null;
      if (idle && performance.now() < pulseAt) continue;

      // One commit is in flight while the next batch is read and processed.
      await committing;
      pulseAt = performance.now() + PULSE_MS;
      committing = commitBatch(pool, claim, commit, signal).then(() => run.onCommit(commit));
      committing.catch((error) => reader.interrupt(error));
    }
    await committing;
  } finally {
    signal.removeEventListener('abort', interrupt);
    await committing.catch(() => {});
    void reader.close();
  }
}
