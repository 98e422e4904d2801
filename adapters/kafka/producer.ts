import { compatibilityPartitioner, Producer } from '@platformatic/kafka';
import { clientOptions, type KafkaConnection, kafkaError, tendConnections } from './connection.js';

export interface OutgoingMessage {
  topic: string;
  key?: string | undefined;
  /** For a `TopicWriter`. By default the key decides. */
  partition?: number;
  value: string | Buffer;
  headers?: Record<string, string>;
  /** By default, when it is sent. */
  timestamp?: number;
}

export const encodeMessage = ({ topic, key, value, headers = {}, timestamp }: OutgoingMessage) => ({
  topic,
  ...(key !== undefined && { key: Buffer.from(key) }),
  value: typeof value === 'string' ? Buffer.from(value) : value,
  headers: new Map(Object.entries(headers).map(([name, text]) => [Buffer.from(name), Buffer.from(text)])),
  ...(timestamp !== undefined && { timestamp: BigInt(timestamp) }),
});

/** It creates topics where the broker allows it. Keys go to the partitions that Java would choose. */
export function openProducer(connection: KafkaConnection, retries: number): Producer {
  const producer = new Producer({
    ...clientOptions(connection),
    retries,
    retryDelay: 200,
    // A retry sends the whole request again, also to the partitions that took it.
    idempotent: true,
    autocreateTopics: true,
    partitioner: compatibilityPartitioner,
  });
  tendConnections(producer);
  return producer;
}

/** Writes to Kafka, and gives up after some seconds. */
export class KafkaProducer {
  private producer: Producer | undefined;

  constructor(private readonly connection: KafkaConnection) {}

  /** One call at a time. Resolves once every replica in sync has the messages. After a failure some may be written. */
  async send(messages: OutgoingMessage[]): Promise<void> {
    // For a moment, a new topic has no leader and a new broker no producer ids.
    this.producer ??= openProducer(this.connection, 25);
    try {
      await this.producer.send({ acks: -1, messages: messages.map(encodeMessage) });
    } catch (error) {
      await this.close();
      throw kafkaError(this.connection, error);
    }
  }

  async close(): Promise<void> {
    const { producer } = this;
    this.producer = undefined;
    await producer?.close(true);
  }
}
