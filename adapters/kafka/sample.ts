import { type Message, nameOf } from '../../model/sensors/records.js';
import { type Cluster, type LedPartition, protocolError, withCluster } from './cluster.js';
import { committedRecords } from './committed.js';
import type { KafkaConnection } from './connection.js';

async function lastOf(cluster: Cluster, partition: LedPartition, count: number): Promise<Message[]> {
  const [start, end] = [
    await cluster.offset(partition, 'earliest'),
    await cluster.offset(partition, 'latest'),
  ];
  let messages: Message[] = [];
  // Each transaction's marker takes an offset too.
  for (let fetchFrom = Math.max(start, end - 2 * count); fetchFrom < end; ) {
    const [[, fetched] = []] = await cluster.fetch([{ ...partition, fetchFrom }], 0);
    if (fetched?.errorCode !== 0) throw protocolError(nameOf(partition), fetched?.errorCode ?? -1);
    const found = committedRecords(partition, fetchFrom, fetched);
    if (found.damage) throw found.damage;
    messages = messages.concat(found.records.messages()).slice(-count);
    fetchFrom = found.next > fetchFrom ? found.next : end;
  }
  return messages;
}

/** About this many of a topic's newest messages, from all of its partitions. Undefined if there is no such topic. */
export const newestMessages = (kafka: KafkaConnection, topic: string, count: number) =>
  withCluster(kafka, async (cluster) => {
    const { partitions } = await cluster.describe([topic]);
    if (partitions.length === 0) return undefined;
    const each = Math.ceil(count / partitions.length);
    return (await Promise.all(partitions.map((partition) => lastOf(cluster, partition, each)))).flat();
  });
