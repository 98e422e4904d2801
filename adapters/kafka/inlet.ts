import { messageOf } from '../../model/errors.js';
import type { KafkaConnection } from './connection.js';
import type { OutgoingMessage } from './producer.js';
import { TopicWriter } from './topic-writer.js';

/** A batch stays under what a broker takes by default, unless it is one message. */
const BATCH_BYTES = 900_000;

/** Kafka will never take this message. */
export class RefusedError extends Error {}

interface Waiting {
  record: OutgoingMessage;
  dueAt: number;
  settle(error?: Error): void;
}

/** Writes single messages to one topic, in order, for senders who each wait for Kafka's answer. Those that wait go together. */
export class Inlet {
  private readonly waiting: Waiting[] = [];
  private writer: TopicWriter | undefined;
  private writing: Waiting[] = [];
  private cause = 'Kafka did not answer';

  constructor(
    private readonly kafka: () => Promise<KafkaConnection>,
    private readonly topic: string,
    private readonly timeoutMs: number,
  ) {}

  /** Resolves once every replica in sync has the message. After a failure other than a refusal, it may still have arrived. */
  send(record: OutgoingMessage): Promise<void> {
    return new Promise((resolve, reject) => {
      this.waiting.push({
        record,
        dueAt: performance.now() + this.timeoutMs,
        settle: (error) => (error ? reject(error) : resolve()),
      });
      if (this.writing.length === 0) void this.drain();
    });
  }

  close(): void {
    for (const { settle } of [...this.writing, ...this.waiting.splice(0)])
      settle(new Error('The server is stopping'));
    this.writer?.close();
  }

  private async drain(): Promise<void> {
    while (this.waiting.length > 0) {
      let bytes = 0;
      const over = this.waiting.findIndex(({ record }, at) => {
        bytes += record.value.length;
        return at > 0 && bytes > BATCH_BYTES;
      });
      this.writing = this.waiting.splice(0, over < 0 ? Infinity : over);
      const error = await this.write(this.writing);
      // The others would each wait as long again.
      for (const { settle } of [...this.writing, ...(error ? this.waiting.splice(0) : [])]) settle(error);
    }
    this.writing = [];
  }

  private write(batch: Waiting[]): Promise<Error | undefined> {
    this.writer ??= new TopicWriter(this.kafka, this.topic, {
      failed: (error) => {
        this.cause = messageOf(error);
      },
      restamped: () => {},
      refused: (refused, reason) =>
        void this.writing.find(({ record }) => record === refused)?.settle(new RefusedError(reason)),
    });
    const { writer } = this;
    return new Promise((resolve) => {
      const giveUp = () => {
        // It would otherwise go on trying, and write the message long after its sender was told to send it again.
        writer.close();
        this.writer = undefined;
        resolve(new Error(`The message is not confirmed, so send it again. ${this.cause}`));
      };
      const timer = setTimeout(giveUp, (batch[0] as Waiting).dueAt - performance.now());
      void writer
        .write(batch.map(({ record }) => record))
        .then(() => resolve(undefined), resolve)
        .finally(() => clearTimeout(timer));
    });
  }
}
