import { Cluster, type LedPartition } from '../../../adapters/kafka/cluster.js';
import type { KafkaConnection } from '../../../adapters/kafka/connection.js';
import type { Pool } from '../../../adapters/postgres/pool.js';
import { type Place, placesOf } from '../../../adapters/postgres/sensors/edit/offsets.js';
import { type Pipeline, topicsOf } from '../../../model/sensors/pipeline.js';
import { type Position, samePartition } from '../../../model/sensors/records.js';

export interface Survey {
  /** For each partition that Kafka has, where reading from the given time begins. */
  starts: Position[];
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
  const cluster = new Cluster(kafka);
  try {
    const { clusterId, partitions } = await cluster.describe(topicsOf(pipeline));
    const startOf = async (found: LedPartition): Promise<Position> => ({
      ...{ topic: found.topic, partition: found.partition, topicId: found.topicId, clusterId },
      nextOffset: await cluster.offset(found, from),
      endOffset: await cluster.logEnd(found),
    });
    const starts = await Promise.all(partitions.map(startOf));
    for (const place of places) {
      const isAnother = ({ topicId }: Position) => topicId !== place.topicId || clusterId !== place.clusterId;
      place.stale ||= starts.some(
        (log) =>
          (log.topic === place.topic && isAnother(log)) ||
          (samePartition(log, place) && log.endOffset < place.nextOffset),
      );
    }
    return { starts, places };
  } finally {
    await cluster.close();
  }
}
