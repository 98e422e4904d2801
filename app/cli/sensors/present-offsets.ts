import type { Cluster, LedPartition } from '../../../adapters/kafka/cluster.js';
import { messageOf } from '../../../model/errors.js';
import type { Progress } from '../../../model/sensors/ingest.js';
import { type Pipeline, topicsOf } from '../../../model/sensors/pipeline.js';
import { nameOf, samePartition } from '../../../model/sensors/records.js';

/** The stored ends stand still while a pipeline does, so the brokers are asked for them. */
export async function presentOffsets(
  cluster: Cluster,
  pipeline: Pipeline,
  stored: Progress['offsets'],
  warn: (message: string) => void,
): Promise<Progress['offsets']> {
  async function offsetsOf(found: LedPartition) {
    const known = stored.find((one) => samePartition(one, found));
    try {
      const next =
        known?.next ?? (await cluster.offset(found, stored.length > 0 ? 'earliest' : pipeline.start_at));
      return { topic: found.topic, partition: found.partition, next, end: await cluster.logEnd(found) };
    } catch (error) {
      warn(`The lag of ${nameOf(found)} is ${known ? 'as last stored' : 'not known'}. ${messageOf(error)}`);
      return known ?? [];
    }
  }
  try {
    const { partitions } = await cluster.describe(topicsOf(pipeline));
    const offsets = (await Promise.all(partitions.map(offsetsOf))).flat();
    return offsets.sort((a, b) => a.topic.localeCompare(b.topic) || a.partition - b.partition);
  } catch (error) {
    warn(`The lag is as last stored. ${messageOf(error)}`);
    return stored;
  }
}
