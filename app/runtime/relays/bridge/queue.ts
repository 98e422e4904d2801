import type { Queryable } from '../../../../adapters/postgres/pool.js';
import {
  type Backlog,
  holdMessages,
  oldestHeld,
  removeHeld,
} from '../../../../adapters/postgres/sensors/held-messages.js';
import type { MqttMessage, Volume } from '../../../../model/sensors/mqtt.js';

/** Of one request to Kafka or Postgres. The last message may go beyond the bytes. */
const BATCH: Volume = { messages: 1000, bytes: 200_000 };

/** The messages that wait for one Kafka topic, in order: the older in Postgres, and the newer in memory. */
export class Queue {
  /** Of the QoS 0 messages, wherever they are. */
  readonly qos0: Volume;
  stored: number;
  lastStoredId: number;
  memoryBytes = 0;
  readonly #memory: MqttMessage[] = [];
  /** A write to Postgres that failed may have happened all the same. */
  #mayBeStoredThrough: number;

  constructor(
    private readonly db: Queryable,
    readonly topic: string,
    private readonly backlog?: Backlog,
  ) {
    this.qos0 = backlog?.qos0 ?? { messages: 0, bytes: 0 };
    this.stored = backlog?.messages ?? 0;
    this.lastStoredId = backlog?.lastId ?? 0;
    this.#mayBeStoredThrough = this.lastStoredId;
  }

  get inMemory(): readonly MqttMessage[] {
    return this.#memory;
  }

  get length(): number {
    return this.stored + this.#memory.length;
  }

  push(message: MqttMessage): void {
    this.#memory.push(message);
    this.memoryBytes += message.payload.length;
    this.#count(message, 1);
  }

  /** The next batch, which stays in the queue. */
  async peek(): Promise<MqttMessage[]> {
    if (this.stored === 0) return this.#oldestInMemory();
    const page = await oldestHeld(this.db, this.topic, BATCH, this.backlog?.lastId ?? 0);
    if (page.length > 0) return page;
    // Someone else has sent or deleted them.
    Object.assign(this.qos0, { messages: 0, bytes: 0 });
    for (const message of this.#memory) this.#count(message, 1);
    this.stored = 0;
    return this.peek();
  }

  /** Removes what `peek` gave. */
  async remove(batch: MqttMessage[]): Promise<void> {
    const ids = batch.map(({ id }) => id);
    if (ids.some((id) => id <= this.#mayBeStoredThrough)) await removeHeld(this.db, ids);
    const inMemory = batch.filter(({ id }) => id >= (this.#memory[0]?.id ?? Infinity)).length;
    this.#forget(inMemory);
    this.stored = Math.max(0, this.stored - (batch.length - inMemory));
    for (const message of batch) this.#count(message, -1);
  }

  /** Moves one batch from memory to Postgres. */
  async store(acknowledging: boolean): Promise<void> {
    const batch = this.#oldestInMemory();
    const through = batch.at(-1)?.id ?? this.lastStoredId;
    this.#mayBeStoredThrough = through;
    await holdMessages(this.db, this.topic, batch, acknowledging);
    this.#forget(batch.length);
    this.stored += batch.length;
    this.lastStoredId = through;
  }

  #oldestInMemory(): MqttMessage[] {
    let bytes = 0;
    return this.#memory.slice(0, BATCH.messages).filter(({ payload }) => {
      bytes += payload.length;
      return bytes - payload.length < BATCH.bytes;
    });
  }

  #forget(count: number): void {
    for (const { payload } of this.#memory.splice(0, count)) this.memoryBytes -= payload.length;
  }

  #count({ qos, payload }: MqttMessage, sign: 1 | -1): void {
    if (qos > 0) return;
    this.qos0.messages += sign;
    this.qos0.bytes += sign * payload.length;
  }
}
