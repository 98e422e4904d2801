import type { KafkaConnection } from '../../../adapters/kafka/connection.js';
import { BatchReader } from '../../../adapters/kafka/reader.js';
import { withTraces } from '../../../adapters/postgres/sensors/edit/revisit.js';
import { type Edit, editShard } from '../../../adapters/postgres/sensors/edit/shard.js';
import { isOfShard, shardsOf } from '../../../model/sensors/ingest.js';
import {
  type Message,
  type Position,
  samePartition,
  type TopicPartition,
} from '../../../model/sensors/records.js';
import { REVISIT_PAGE } from '../../../model/sensors/revisit.js';
import { processorFor, type Repaired, type RepairJob, takeIn } from './take-in.js';

const IDLE_MS = 500;

/** The messages of one shard's spans of offsets, each from its `nextOffset` up to its `endOffset`, a page at a time. */
export async function* readSpans(
  job: RepairJob,
  kafka: KafkaConnection,
  shard: number,
  positions: Position[],
): AsyncGenerator<Message[]> {
  const pipeline = { ...job.pipeline, batch: { ...job.pipeline.batch, ...REVISIT_PAGE } };
  const endOf = (of: TopicPartition) => positions.find((span) => samePartition(span, of))?.endOffset ?? 0;
  const reader = new BatchReader(kafka, { pipeline, shard, positions, startAt: 'latest' });
  try {
    for (let left = positions; left.length > 0; ) {
      job.signal?.throwIfAborted();
      const batch = await reader.next(IDLE_MS);
      const passed = batch.positions.filter((position) => position.nextOffset >= endOf(position));
      left = left.filter((span) => !passed.some((position) => samePartition(position, span)));
      const messages = batch.messages.filter((message) => message.offset < endOf(message));
      if (messages.length > 0) yield messages;
    }
  } finally {
    await reader.close();
  }
}

/**
 * Reads each span, from its `nextOffset` up to its `endOffset`, and takes in what is missing. The pipeline's own
 * offsets stay where they are, so it goes on with the present.
 */
export async function* reread(
  job: RepairJob,
  kafka: KafkaConnection,
  spans: Position[],
): AsyncGenerator<Repaired> {
  const { pool, pipeline, schemas, signal } = job;
  for (const id of shardsOf({ pipeline: pipeline.name, shards: pipeline.shards })) {
    const processor = await processorFor(pool, pipeline, true);
    for await (const messages of readSpans(job, kafka, id.shard, spans.filter(isOfShard(id)))) {
      const work = async (edit: Edit) =>
        takeIn(edit, pipeline, await withTraces(edit, messages), schemas, processor);
      yield { ...(await editShard(pool, id, work, signal)), messages: messages.length };
    }
  }
}
