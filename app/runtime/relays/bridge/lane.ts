import type { KafkaConnection } from '../../../../adapters/kafka/connection.js';
import type { OutgoingMessage } from '../../../../adapters/kafka/producer.js';
import { TopicWriter } from '../../../../adapters/kafka/topic-writer.js';
import { messageOf } from '../../../../model/errors.js';
import type { MqttMessage } from '../../../../model/sensors/mqtt.js';
import type { SensorSettings } from '../../../../model/sensors/settings.js';
import type { Logger } from '../../log.js';
import { sleepUnlessStopped } from '../../waiting.js';
import type { LinkReporter } from '../link-reporter.js';
import { outageLog } from '../relay.js';
import { Losses } from './losses.js';
import type { Queue } from './queue.js';
import { recordOf, standInFor } from './records.js';

const TICK_MS = 1000;
/** A new topic, or a new broker, refuses writes for a moment. */
const QUIET_TICKS = 5;
/** Beyond the hold's limit. Only QoS 1 messages can fill this, and the broker keeps the rest of those. */
const MEMORY_BYTES = 64_000_000;

export interface Surroundings {
  kafka(): Promise<KafkaConnection>;
  /** Why Kafka as a whole does not answer, if it does not. */
  outage(): Promise<string | undefined>;
  hold: SensorSettings['mqtt']['hold'];
  link: LinkReporter;
  log: Logger;
}

/**
 * Carries the messages for one Kafka topic, a batch at a time. While a batch is stuck, those behind it go to Postgres.
 * They stay unacknowledged unless the rest of Kafka is well: acknowledgements go in order, so they would stop every route.
 */
export class Lane {
  /** Whether Kafka as a whole is away. */
  cutOff = false;
  #stuck = false;
  /** Stuck, and not merely slow. */
  #dropping = false;
  #restamped = false;
  #acknowledgesStored: boolean;
  #safeThrough = 0;
  #waiters: { id: number; resolve(): void }[] = [];
  #sleepers: (() => void)[] = [];
  #failure: string | undefined;
  readonly #standIns = new WeakSet<Buffer>();
  readonly #writer: TopicWriter;
  readonly #outages: ReturnType<typeof outageLog>;
  readonly #losses: Losses;

  constructor(
    readonly queue: Queue,
    private readonly around: Surroundings,
  ) {
    const { kafka, hold, link, log } = around;
    const name = `The MQTT bridge to ${queue.topic}`;
    this.#acknowledgesStored = hold.acknowledge;
    this.#outages = outageLog(name, log);
    this.#losses = new Losses(name, link, log);
    this.#writer = new TopicWriter(kafka, queue.topic, {
      failed: (error) => {
        this.#failure = error.message;
        this.#wake();
      },
      restamped: (reason) => {
        if (!this.#restamped)
          log.warn(`${name} uses the present time where Kafka refuses that of receipt. ${reason}`);
        this.#restamped = true;
      },
      refused: (record, reason) => this.#replace(record, reason),
    });
  }

  add(message: MqttMessage): void {
    if (message.qos === 0 && this.#dropping && this.#isFull(message.payload.length)) {
      this.#losses.add(1, 'They came at QoS 0, and sensors.mqtt.hold is full.');
      return;
    }
    this.queue.push(message);
    this.#wake();
  }

  /** Resolves when a message that was added may be acknowledged. */
  safe(id: number): Promise<void> | undefined {
    return id > this.#safeThrough ? new Promise((resolve) => this.#waiters.push({ id, resolve })) : undefined;
  }

  /** Whether to read no more for now. A full lane that is moving makes room sooner than it drops. */
  get isCrowded(): boolean {
    return (
      (!this.#dropping && this.#isFull(1)) || this.queue.memoryBytes > this.around.hold.bytes + MEMORY_BYTES
    );
  }

  /** Whether a short wait would let it send what it has in memory. */
  get isBusy(): boolean {
    return this.queue.inMemory.length > 0 && this.queue.stored === 0 && !this.#stuck;
  }

  changed(): Promise<void> {
    return new Promise((resolve) => this.#sleepers.push(resolve));
  }

  async run(stop: AbortSignal): Promise<void> {
    const { queue } = this;
    const wake = () => this.#wake();
    stop.addEventListener('abort', wake);
    while (!stop.aborted) {
      if (queue.length === 0) await this.changed();
      else await this.#forward(stop);
    }
    this.#writer.close();
    try {
      while (queue.inMemory.length > 0) await queue.store(false);
    } catch (error) {
      const lost = queue.inMemory.filter(({ qos }) => qos === 0).length;
      this.#losses.add(lost, `They came at QoS 0, and Postgres could not keep them: ${messageOf(error)}`);
    }
    this.#losses.tell();
  }

  async #forward(stop: AbortSignal): Promise<void> {
    const { queue } = this;
    const unwatch = this.#watch();
    try {
      const batch = await this.#untilDone(() => queue.peek(), stop);
      if (!batch || (batch.length > 0 && !(await this.#write(batch, stop)))) return;
      await this.#untilDone(() => queue.remove(batch), stop);
      this.#release(batch.at(-1)?.id ?? queue.lastStoredId);
    } finally {
      unwatch();
    }
    [this.cutOff, this.#stuck, this.#dropping, this.#failure] = [false, false, false, undefined];
    this.#outages.working();
    if (queue.stored === 0) {
      this.#acknowledgesStored = this.around.hold.acknowledge;
      this.#losses.tell();
    }
    this.#wake();
  }

  /** False if it was stopped first. */
  async #write(batch: MqttMessage[], stop: AbortSignal): Promise<boolean> {
    const { queue } = this;
    let written = false;
    this.#writer.write(batch.map((message) => recordOf(queue.topic, message))).then(
      () => {
        written = true;
        this.#wake();
      },
      () => {},
    );
    // Behind the last stored batch, messages stay in memory, or the lane would never be done with Postgres.
    const isBehind = queue.stored > batch.length;
    while (!written && !stop.aborted) {
      const acknowledging = this.#acknowledgesStored;
      const owed = queue.inMemory.length > 0 || (acknowledging && this.#safeThrough < queue.lastStoredId);
      if (owed && (isBehind || this.#stuck || this.#failure)) {
        await this.#tryPostgres(async () => {
          await queue.store(acknowledging);
          if (acknowledging) this.#release(queue.lastStoredId);
        }, stop);
        this.#wake();
      } else await this.changed();
    }
    return written;
  }

  /** Finds out, every second until it is called off, what a batch is waiting for. */
  #watch(): () => void {
    let [ticks, answeredAt, doubts] = [0, 0, 0];
    const timer = setInterval(async () => {
      const tick = ++ticks;
      this.#stuck = true;
      this.#dropping = this.#failure !== undefined || tick >= QUIET_TICKS;
      if (tick - answeredAt >= QUIET_TICKS) this.#noteOutage('Kafka has not answered.');
      this.#wake();
      const outage = await this.around.outage();
      if (tick !== ticks) return;
      answeredAt = tick;
      // A broker that is back answers a little before it takes writes.
      doubts = outage ? QUIET_TICKS : doubts - 1;
      if (outage) this.#noteOutage(outage);
      if (doubts > 0) return;
      [this.cutOff, this.#acknowledgesStored] = [false, true];
      if (tick >= QUIET_TICKS) this.#complain(this.#failure ?? 'Kafka has not answered.');
      this.#wake();
    }, TICK_MS);
    return () => {
      ticks = 0;
      clearInterval(timer);
    };
  }

  async #tryPostgres<T>(step: () => Promise<T>, stop: AbortSignal): Promise<{ result: T } | undefined> {
    try {
      return { result: await step() };
    } catch (error) {
      this.#complain(`Postgres: ${messageOf(error)}`);
      await sleepUnlessStopped(TICK_MS, stop);
      return undefined;
    }
  }

  async #untilDone<T>(step: () => Promise<T>, stop: AbortSignal): Promise<T | undefined> {
    for (;;) {
      const done = await this.#tryPostgres(step, stop);
      if (done || stop.aborted) return done?.result;
    }
  }

  #replace(record: OutgoingMessage, reason: string): OutgoingMessage | undefined {
    if (this.#standIns.has(record.value as Buffer)) {
      this.#losses.add(1, `Kafka refused them, and a note in their place too. ${reason}`);
      return undefined;
    }
    const standIn = standInFor(record, reason);
    this.#standIns.add(standIn.value as Buffer);
    return standIn;
  }

  /** Kafka as a whole is at fault, so an acknowledgement would help no other route. */
  #noteOutage(outage: string): void {
    [this.cutOff, this.#acknowledgesStored] = [true, this.around.hold.acknowledge];
    this.#complain(outage);
  }

  #complain(problem: string): void {
    this.#outages.failed(problem);
    this.around.link.fail(this.cutOff ? problem : `Topic ${this.queue.topic}: ${problem}`);
  }

  #isFull(moreBytes: number): boolean {
    const [{ qos0 }, { hold }] = [this.queue, this.around];
    return qos0.messages >= hold.messages || qos0.bytes + moreBytes > hold.bytes;
  }

  #release(through: number): void {
    this.#safeThrough = Math.max(this.#safeThrough, through);
    this.#waiters = this.#waiters.filter(({ id, resolve }) => id > through || void resolve());
  }

  #wake(): void {
    if (this.#sleepers.length > 0) for (const resolve of this.#sleepers.splice(0)) resolve();
  }
}
