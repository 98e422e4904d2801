import { setTimeout as sleep } from 'node:timers/promises';
import { compatibilityPartitioner, MultipleErrors, type Producer } from '@platformatic/kafka';
import { type KafkaConnection, kafkaError } from './connection.js';
import { encodeMessage, type OutgoingMessage, openProducer } from './producer.js';

/** The broker will never take these records, however often they are sent. */
const REFUSALS = ['MESSAGE_TOO_LARGE', 'RECORD_LIST_TOO_LARGE', 'INVALID_RECORD', 'INVALID_TIMESTAMP'];
/** The broker has lost count of this producer's records. */
const OUT_OF_STEP = ['OUT_OF_ORDER_SEQUENCE_NUMBER', 'UNKNOWN_PRODUCER_ID', 'INVALID_PRODUCER_EPOCH'];

const faultIn = (error: unknown, ids: string[]) =>
  error instanceof MultipleErrors ? ids.map((id) => error.findBy('apiId', id)).find(Boolean) : undefined;

function hangUp({ connections }: Producer): void {
  for (const [, connection] of connections) if (connection.isConnected()) connection.socket.destroy();
}

interface Mishaps {
  /** The write will be tried again. */
  failed(error: Error): void;
  /** The topic takes no such times, so the records go with the present one. */
  restamped(reason: string): void;
  /** Gives the record to write in place of one that Kafka will never take, if any. */
  refused(record: OutgoingMessage, reason: string): OutgoingMessage | undefined;
}

/**
 * Writes to one topic, for as long as that takes. Each partition is retried alone and by the same producer,
 * so that Kafka knows a repeat, and a partition that fails doubles nothing in the others.
 */
export class TopicWriter {
  #producer: Producer | undefined;
  readonly #closing = new AbortController();

  constructor(
    private readonly kafka: () => Promise<KafkaConnection>,
    private readonly topic: string,
    private readonly mishaps: Mishaps,
  ) {}

  /** One call at a time. Resolves once every replica in sync has the records, and rejects only after `close`. */
  async write(records: OutgoingMessage[]): Promise<void> {
    const count = await this.#persist(async (producer) => {
      const { topics } = await producer.metadata({ topics: [this.topic] });
      const partitions = topics.get(this.topic)?.partitionsCount;
      if (!partitions) throw new Error('The topic has no partition to write to.');
      return partitions;
    });
    const shares = new Map<number, OutgoingMessage[]>();
    for (const record of records) {
      const key = count > 1 && record.key !== undefined ? Buffer.from(record.key) : undefined;
      const partition = record.partition ?? compatibilityPartitioner({ topic: this.topic }, key) % count;
      if (!shares.get(partition)?.push(record)) shares.set(partition, [record]);
    }
    await Promise.all(Array.from(shares, ([partition, share]) => this.#append(partition, share)));
  }

  async #append(partition: number, records: OutgoingMessage[]): Promise<void> {
    const messages = records.map((record) => ({ ...encodeMessage(record), partition }));
    const refusal = await this.#persist((producer) =>
      producer.send({ messages }).then(
        () => undefined,
        (error) => faultIn(error, REFUSALS) ?? Promise.reject(error),
      ),
    );
    const [first] = records;
    if (!refusal || !first) return;
    const reason = refusal.serverErrorMessage ?? refusal.message;
    if (refusal.apiId === 'INVALID_TIMESTAMP' && first.timestamp !== undefined) {
      this.mishaps.restamped(reason);
      return this.#append(
        partition,
        records.map(({ timestamp: _, ...record }) => record),
      );
    }
    if (records.length === 1) {
      const other = this.mishaps.refused(first, reason);
      return other && this.#append(partition, [other]);
    }
    // Kafka refuses a batch whole, for one record or for its size.
    const half = records.length >> 1;
    await this.#append(partition, records.slice(0, half));
    await this.#append(partition, records.slice(half));
  }

  async #persist<T>(step: (producer: Producer) => Promise<T>): Promise<T> {
    const { signal } = this.#closing;
    for (let delay = 100; ; delay = Math.min(2 * delay, 1000)) {
      try {
        return await this.#attempt(step);
      } catch (error) {
        signal.throwIfAborted();
        this.mishaps.failed(error as Error);
        await sleep(delay, undefined, { signal });
      }
    }
  }

  async #attempt<T>(step: (producer: Producer) => Promise<T>): Promise<T> {
    const connection = await this.kafka();
    this.#closing.signal.throwIfAborted();
    // The fewest retries that the client allows an idempotent producer.
    this.#producer ??= openProducer(connection, 2);
    const producer = this.#producer;
    try {
      return await step(producer);
    } catch (error) {
      producer.clearMetadata();
      const fault = kafkaError(connection, error);
      if (faultIn(error, OUT_OF_STEP) && producer === this.#producer) this.#discard();
      // The client would go on using a connection that has gone silent.
      else if (fault.message.includes('timed out')) hangUp(producer);
      throw fault;
    }
  }

  #discard(): void {
    const producer = this.#producer;
    this.#producer = undefined;
    if (!producer) return;
    hangUp(producer);
    producer.close(true, () => {});
  }

  /** Abandons a write that is under way. */
  close(): void {
    this.#closing.abort();
    this.#discard();
  }
}
