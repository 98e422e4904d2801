import { compatibilityPartitioner, MultipleErrors, Producer } from '@platformatic/kafka';
import { clientOptions, type KafkaConnection, kafkaError, tendConnections } from './connection.js';

export interface OutgoingMessage {
  topic: string;
  key?: string | undefined;
  value: string | Buffer;
  headers?: Record<string, string>;
}

/** The broker will never take these records, however often they are sent. The message is its reason. */
export class RecordRefused extends Error {}

function refusalIn(error: unknown): RecordRefused | undefined {
  if (!(error instanceof MultipleErrors)) return undefined;
  const refusal = ['MESSAGE_TOO_LARGE', 'RECORD_LIST_TOO_LARGE', 'INVALID_RECORD']
    .map((id) => error.findBy('apiId', id))
    .find(Boolean);
  return refusal ? new RecordRefused(refusal.serverErrorMessage ?? refusal.message) : undefined;
}

/** Writes to Kafka, creating topics where the broker allows it. Keys go to the partitions that Java would choose. */
export class KafkaProducer {
  private producer: Producer | undefined;

  constructor(private readonly connection: KafkaConnection) {}

  private open(): Producer {
    const producer = new Producer({
      ...clientOptions(this.connection),
      // For a moment, a new topic has no leader and a new broker no producer ids.
      retries: 25,
      retryDelay: 200,
      // A retry sends the whole request again, also to the partitions that took it.
      idempotent: true,
      autocreateTopics: true,
      partitioner: compatibilityPartitioner,
    });
    tendConnections(producer);
    return producer;
  }

  /** One call at a time. Resolves once every replica in sync has the messages. After a failure some may be written. */
  async send(messages: OutgoingMessage[]): Promise<void> {
    this.producer ??= this.open();
    try {
      await this.producer.send({
        acks: -1,
        messages: messages.map(({ topic, key, value, headers = {} }) => ({
          topic,
          ...(key !== undefined && { key: Buffer.from(key) }),
          value: Buffer.from(value),
          headers: new Map(
            Object.entries(headers).map(([name, text]) => [Buffer.from(name), Buffer.from(text)]),
          ),
        })),
      });
    } catch (error) {
      await this.close();
      throw refusalIn(error) ?? kafkaError(this.connection, error);
    }
  }

  async close(): Promise<void> {
    const { producer } = this;
    this.producer = undefined;
    await producer?.close(true);
  }
}
