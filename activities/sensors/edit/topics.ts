import type { KafkaConnection } from '../../../adapters/kafka/connection.js';
import { nameOf, samePartition, type TopicPartition } from '../../../model/sensors/records.js';
import type { Sighting } from '../../../model/sensors/reshard.js';
import { withoutLateness } from '../../../transforms/sensors/edit/revisit.js';
import { Processor } from '../../../transforms/sensors/processor.js';
import { survey } from './offsets.js';
import { readSpans } from './reread.js';
import type { RepairJob } from './take-in.js';

/** How many messages are searched on each side of the pipeline's place in a partition. */
const REACH = 100_000;

/** What Kafka can tell of where a pipeline's sensors are. */
export interface Topics {
  partitions: TopicPartition[];
  sightings(): Promise<Sighting[]>;
}

export async function openTopics(job: RepairJob, kafka: KafkaConnection): Promise<Topics> {
  const { pool, pipeline, schemas } = job;
  const { starts, places } = await survey(pool, kafka, pipeline, 'earliest');
  const spans = starts.flatMap((log) => {
    const place = places.find((one) => !one.stale && samePartition(one, log));
    const at = Math.max(log.nextOffset, place?.nextOffset ?? 0);
    const nextOffset = Math.max(log.nextOffset, at - REACH);
    const endOffset = Math.min(log.endOffset, at + REACH);
    return nextOffset < endOffset ? { ...log, nextOffset, endOffset } : [];
  });

  async function sightings(): Promise<Sighting[]> {
    const found = new Map<string, Sighting>();
    const processor = new Processor(withoutLateness(pipeline));
    const whole = { ...job, pipeline: { ...pipeline, shards: 1 } };
    for await (const messages of readSpans(whole, kafka, 0, spans)) {
      await processor.prepare(messages, schemas);
      for (const { topic, partition } of spans) {
        const own = messages.filter((message) => samePartition(message, { topic, partition }));
        // Not its readings, since a sensor whose clock is unset has state and gives none.
        for (const { sensor, metric } of processor.process(own, { now: Date.now() }).latest)
          found.set(`${nameOf({ topic, partition })} ${metric} ${sensor}`, {
            sensor,
            metric,
            topic,
            partition,
          });
      }
    }
    return [...found.values()];
  }

  return { partitions: starts, sightings };
}
