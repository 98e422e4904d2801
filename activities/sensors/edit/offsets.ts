import { type LedPartition, withCluster } from '../../../adapters/kafka/cluster.js';
import type { KafkaConnection } from '../../../adapters/kafka/connection.js';
import type { Pool } from '../../../adapters/postgres/pool.js';
import { type Place, placesOf } from '../../../adapters/postgres/sensors/edit/offsets.js';
import { type Pipeline, topicsOf } from '../../../model/sensors/pipeline.js';
import { type Position, sameLog, samePartition } from '../../../model/sensors/records.js';

interface Start extends Position {
  /** Kafka has deleted the record before it. */
  trimmed: boolean;
}

export interface Survey {
  /** For each partition that Kafka has, where reading from the given time begins. */
  starts: Start[];
  /** Where the pipeline is. */
  places: Place[];
}

/** Holds a pipeline's offsets against the logs that Kafka has now, whether or not it has yet run into a stale one. */
export async function survey(
  pool: Pool,
  kafka: KafkaConnection,
  pipeline: Pipeline,
  from: 'earliest' | number,
): Promise<Survey> {
  const places = await placesOf(pool, pipeline.name, topicsOf(pipeline));
  return withCluster(kafka, async (cluster) => {
    const { clusterId, partitions } = await cluster.describe(topicsOf(pipeline));
    const startOf = async (found: LedPartition): Promise<Start> => {
      const { topic, partition, topicId } = found;
      const nextOffset = await cluster.offset(found, from);
      const trimmed = nextOffset > 0 && nextOffset === (await cluster.offset(found, 'earliest'));
      const endOffset = await cluster.logEnd(found);
      return { topic, partition, topicId, clusterId, nextOffset, endOffset, trimmed };
    };
    const starts = await Promise.all(partitions.map(startOf));
    for (const place of places) {
      place.stale ||= starts.some(
        (log) =>
          (log.topic === place.topic && !sameLog(log, place)) ||
          (samePartition(log, place) && log.endOffset < place.nextOffset),
      );
    }
    return { starts, places };
  });
}
