import { DEFAULT_LIMITS, type Pipeline, topicsOf } from '../../model/sensors/pipeline.js';
import {
  type BatchOutput,
  type Circumstances,
  type DeadLetter,
  type Message,
  type OperatorState,
  type Position,
  type Reading,
  samePartition,
  type Window,
} from '../../model/sensors/records.js';
import type { Schemas } from '../../model/sensors/schemas.js';
import { iso } from '../../model/time.js';
import { Alerts } from './alerts/alerts.js';
import { IntervalJoin } from './join.js';
import { BadMessage, textOf, UnsetClock } from './messages/bad-message.js';
import { type Clock, recordTime } from './messages/member-reader.js';
import { type Outcome, TopicReader } from './messages/topic-reader.js';
import { nameOf } from './messages/values.js';
import { pairsWith, Statuses } from './statuses.js';
import { Watermark } from './watermark.js';
import { SlidingWindows } from './windows.js';

/** A message of ten thousand bad members must not be stored ten thousand times. */
const MOST_COPIES = 10;

type Rows = Pick<
  BatchOutput,
  'readings' | 'deadLetters' | 'skipped' | 'pairs' | 'statusChanges' | 'buffered' | 'keys'
>;

const noRows = (): Rows => ({
  readings: [],
  deadLetters: [],
  skipped: [],
  pairs: [],
  statusChanges: [],
  buffered: [],
  keys: new Map(),
});

type Letter = Omit<DeadLetter, 'message'>;
const REDELIVERED: Letter = { kind: 'duplicate', reason: 'MQTT delivered it again' };

const isReading = (outcome: Outcome): outcome is Reading => !(outcome instanceof BadMessage);

export const redisKeyOf = ({ key }: Message): string | BadMessage => nameOf(textOf(key, 'key'), 'the key');

/** One pipeline's operators, wired together. The replay command and the live activity both run this. */
export class Processor {
  private readonly readers = new Map<string, TopicReader>();
  private readonly watermark: Watermark;
  private readonly alerts: Alerts;
  private readonly statuses: Statuses;
  private readonly windows: SlidingWindows | undefined;
  private readonly join: IntervalJoin | undefined;
  private rows = noRows();
  private delayed: Position[] = [];
  /** In a replay, the timestamp of the last record that had one. */
  private replayedTo = -Infinity;

  constructor(
    private readonly pipeline: Pipeline,
    state?: OperatorState,
  ) {
    const inputs = Object.entries(pipeline.inputs);
    const limits = pipeline.limits ?? DEFAULT_LIMITS;
    for (const topic of topicsOf(pipeline)) {
      this.readers.set(
        topic,
        new TopicReader(
          inputs.filter(([, input]) => input.topic === topic),
          limits,
        ),
      );
    }
    this.watermark = new Watermark(pipeline, state);
    this.alerts = new Alerts(pipeline, state);
    this.statuses = new Statuses((time) => this.alerts.hasLeft(time), state?.statuses);
    this.windows =
      pipeline.window &&
      new SlidingWindows(pipeline.window, state?.openWindows, state?.windowsAfter ?? undefined);
    this.join = pipeline.join && new IntervalJoin(pipeline.join, state?.joinBuffer);
  }

  /** Gets the schemas for a batch, if it is of Avro or Protobuf. It throws in an outage, and changes no state. */
  async prepare(messages: Pick<Message[], 'slice'>, schemas: Schemas): Promise<void> {
    for (const [topic, reader] of this.readers) {
      await reader.prepare(() => messages.slice().filter((message) => message.topic === topic), schemas);
    }
  }

  /** Each member of each message becomes, for each input that selects it, either a reading or a dead letter. */
  process(messages: Message[], circumstances: Circumstances): BatchOutput {
    this.add(messages, circumstances);
    return this.endBatch(circumstances);
  }

  /** Takes in some of a batch's messages, for a caller that has other work to do between them. */
  add(messages: Message[], { now, backlog, delayed = [] }: Circumstances): void {
    this.delayed = delayed;
    const clock = { now, live: backlog !== undefined };
    const outcomes: Outcome[] = [];
    for (const message of messages) {
      if (!clock.live && message.timestamp !== undefined) {
        this.replayedTo = message.timestamp;
        // A reading at the very end of a hold may still end it.
        this.alerts.noticeHolds(message.timestamp - 1);
      }
      const reader = this.readers.get(message.topic);
      if (!reader) {
        const topic = JSON.stringify(message.topic);
        outcomes.push(new BadMessage(`the pipeline ${this.pipeline.name} does not read the topic ${topic}`));
      }
      for (let left = reader?.read(message, clock, outcomes) ?? 0; left > 0; left--)
        this.rows.skipped.push(message);
      this.settle(message, outcomes, clock);
      // Unlike a new list, or a length of zero, this keeps the list's memory for the next message.
      while (outcomes.length > 0) outcomes.pop();
    }
  }

  /** Hands over the readings accepted so far, which the batch's output then leaves out. */
  takeReadings(): Reading[] {
    return this.rows.readings.splice(0);
  }

  /** Leaves the pairs found so far out of the batch's output. The statuses that they gave stay in it. */
  dropPairs(): void {
    this.rows.pairs = [];
  }

  endBatch(circumstances: Circumstances): BatchOutput {
    const { now, backlog } = circumstances;
    const { rows } = this;
    this.rows = noRows();
    // While there is a backlog, the reading that would end a silence or a hold may be waiting in it.
    const readTo = backlog?.length === 0 ? now : circumstances.readTo;
    if (readTo !== undefined && !circumstances.settling) this.alerts.caughtUp(readTo);
    if (circumstances.last) this.alerts.noticeHolds(this.replayedTo);
    const before = this.watermark.value;
    this.watermark.advance(circumstances);
    const watermark = this.watermark.value;
    const moved = watermark > before;
    return {
      ...rows,
      ...this.alerts.takeChanged(),
      statuses: this.statuses.takeChanged(),
      updatedWindows: this.windows?.takeChanged() ?? [],
      finalWindows: (moved && this.windows?.close(watermark)) || [],
      joinHorizon: moved && this.join ? this.join.evict(watermark) : null,
      watermark: Number.isFinite(watermark) ? watermark : null,
      partitionTimes: this.watermark.partitionTimes(),
    };
  }

  /** At the end of a finite input: the windows still open, as final. */
  finish(): Window[] {
    return this.windows?.close(Infinity) ?? [];
  }

  private settle(message: Message, outcomes: Outcome[], clock: Clock): void {
    const { rows } = this;
    const recordedAt = recordTime(message, clock);
    const badKey = this.pipeline.redis && outcomes.some(isReading) ? this.setKey(message, rows) : undefined;
    // Only a time of its own tells a redelivery from a sensor that reports the same value again.
    const again =
      message.duplicate ||
      (message.identical && !outcomes.some((one) => isReading(one) && this.alerts.changesBack(one)));
    const repeat = again && !badKey && outcomes.some((one) => isReading(one) && one.ownTime);
    let copies = 0;
    for (const outcome of outcomes) {
      let letter: Letter | undefined;
      if (repeat && (!isReading(outcome) || outcome.ownTime)) letter = REDELIVERED;
      else if (!isReading(outcome)) letter = this.reject(outcome, clock.now, recordedAt);
      else
        letter = badKey
          ? this.reject(badKey, clock.now, recordedAt)
          : this.accept(outcome, clock.now, recordedAt);
      if (!letter) continue;
      const spare = Boolean(outcome.member) && ++copies >= MOST_COPIES;
      rows.deadLetters.push({ ...letter, message: spare ? { ...message, value: null } : message });
    }
  }

  /** Repeats set their key too: a producer that writes A, B, A means A. */
  private setKey(message: Message, rows: Rows): BadMessage | undefined {
    const key = redisKeyOf(message);
    if (key instanceof BadMessage) return key;
    const text = textOf(message.value, 'value');
    if (text instanceof BadMessage) return text;
    if (text.includes('\0')) return new BadMessage('the value holds a NUL character');
    rows.keys.set(key, text);
    return undefined;
  }

  private reject(fault: BadMessage, now: number, recordedAt: number): Letter {
    if (fault instanceof UnsetClock && fault.reading)
      this.alerts.observe(fault.reading, now, { recordedAt, unset: true });
    return { kind: 'rejected', reason: fault.reason };
  }

  /** Gives a dead letter if the reading is late. */
  private accept(reading: Reading, now: number, recordedAt: number): Letter | undefined {
    const { message, metric, time } = reading;
    // One fast clock must not make the other sensors late.
    const ahead = time > recordedAt && this.pipeline.inputs[metric]?.time.future_limit !== null;
    this.watermark.observe(message, ahead ? recordedAt : time, now);
    // Thresholds come before the test for lateness: a sensor with a slow clock must still raise its alarm.
    const delayed = this.delayed.some(
      (end) => samePartition(end, message) && message.offset < (end.logEnd ?? 0),
    );
    this.alerts.observe(reading, now, { recordedAt, ahead, delayed });
    const watermark = this.watermark.in(message);
    const late = this.windows ? !this.windows.add(reading, watermark) : this.join && time <= watermark;
    if (late) {
      const what = this.windows ? `every window that holds ${iso(time)} ends` : `its time ${iso(time)} is`;
      return { kind: 'late', reason: `${what} at or before the watermark ${iso(watermark)}` };
    }
    this.rows.readings.push(reading);
    if (this.join) this.pair(this.join, reading, this.rows);
    return undefined;
  }

  private pair(join: IntervalJoin, { sensor, metric, value, time }: Reading, rows: Rows): void {
    // Without its message, so that the buffer keeps no fetched bytes alive.
    const reading = { sensor, metric, value, time };
    rows.buffered.push(reading);
    const pairs = pairsWith(reading, join.add(reading), this.pipeline.join?.left, this.alerts.rules);
    for (const pair of pairs) rows.pairs.push(pair);
    const newest = pairs.at(-1);
    if (newest && this.statuses.offer(newest)) rows.statusChanges.push(newest);
  }
}
