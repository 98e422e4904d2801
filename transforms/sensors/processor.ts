import type { Pipeline } from '../../model/sensors/pipeline.js';
import type {
  BatchOutput,
  Circumstances,
  Message,
  OperatorState,
  Reading,
  Window,
} from '../../model/sensors/records.js';
import { iso } from '../../model/time.js';
import { Alerts } from './alerts.js';
import { BadMessage } from './bad-message.js';
import { createDecoder, type Decoder, nameOf, textOf } from './decode.js';
import { entry } from './entry.js';
import { IntervalJoin } from './join.js';
import { pairOf, Statuses } from './statuses.js';
import { type Rule, rulesOf } from './thresholds.js';
import { Watermark } from './watermark.js';
import { SlidingWindows } from './windows.js';

type Rows = Pick<BatchOutput, 'readings' | 'deadLetters' | 'pairs' | 'statusChanges' | 'buffered' | 'keys'>;

const noRows = (): Rows => ({
  readings: [],
  deadLetters: [],
  pairs: [],
  statusChanges: [],
  buffered: [],
  keys: new Map(),
});

/** One pipeline's operators, wired together. The replay command and the live activity both run this. */
export class Processor {
  private readonly decoders = new Map<string, Decoder[]>();
  private readonly rules: Map<string, Rule[]>;
  private readonly watermark: Watermark;
  private readonly alerts: Alerts;
  private readonly statuses: Statuses;
  private readonly windows: SlidingWindows | undefined;
  private readonly join: IntervalJoin | undefined;
  private rows = noRows();

  constructor(
    private readonly pipeline: Pipeline,
    state?: OperatorState,
  ) {
    for (const [metric, input] of Object.entries(pipeline.inputs)) {
      entry(this.decoders, input.topic, (): Decoder[] => []).push(createDecoder(metric, input));
    }
    this.rules = rulesOf(pipeline);
    this.watermark = new Watermark(pipeline, state);
    this.alerts = new Alerts(pipeline, state);
    this.statuses = new Statuses(state?.statuses);
    this.windows = pipeline.window && new SlidingWindows(pipeline.window, state?.openWindows);
    this.join = pipeline.join && new IntervalJoin(pipeline.join, state?.joinBuffer);
  }

  /** Each message becomes, for each input on its topic, either a reading or a dead letter. */
  process(messages: Message[], circumstances: Circumstances): BatchOutput {
    this.add(messages, circumstances);
    return this.endBatch(circumstances);
  }

  /** Takes in some of a batch's messages, for a caller that has other work to do between them. */
  add(messages: Message[], { now, backlog }: Circumstances): void {
    const { rows } = this;
    for (const message of messages) {
      const decoders = this.decoders.get(message.topic);
      if (!decoders) {
        const reason = `the pipeline ${this.pipeline.name} does not read the topic ${JSON.stringify(message.topic)}`;
        rows.deadLetters.push({ kind: 'rejected', reason, message });
      }
      for (const decode of decoders ?? []) {
        const reading = decode(message, now, backlog !== undefined);
        const fault = reading instanceof BadMessage ? reading : this.setKey(message, rows);
        if (fault) rows.deadLetters.push({ kind: 'rejected', reason: fault.reason, message });
        else if (message.duplicate)
          rows.deadLetters.push({ kind: 'duplicate', reason: 'MQTT delivered it again', message });
        else this.accept(reading as Reading, now, rows);
      }
    }
  }

  endBatch(circumstances: Circumstances): BatchOutput {
    const { now, backlog } = circumstances;
    const { rows } = this;
    this.rows = noRows();
    // While there is a backlog, a sensor that seems silent may only be waiting in it.
    if (backlog?.length === 0 && !circumstances.settling) this.alerts.noticeSilence(now);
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

  /** Repeats set their key too: a producer that writes A, B, A means A. */
  private setKey(message: Message, rows: Rows): BadMessage | undefined {
    if (!this.pipeline.redis) return undefined;
    const key = nameOf(textOf(message.key, 'key'), 'the key');
    if (key instanceof BadMessage) return key;
    const text = textOf(message.value, 'value');
    if (text instanceof BadMessage) return text;
    if (text.includes('\0')) return new BadMessage('the value holds a NUL character');
    rows.keys.set(key, text);
    return undefined;
  }

  private accept(reading: Reading, now: number, rows: Rows): void {
    const { message, time } = reading;
    this.watermark.observe(message, time, now);
    // Thresholds come before the test for lateness: a sensor with a slow clock must still raise its alarm.
    this.alerts.observe(reading, now);
    const watermark = this.watermark.value;
    const late = this.windows ? !this.windows.add(reading, watermark) : this.join && time <= watermark;
    if (late) {
      const what = this.windows ? `every window that holds ${iso(time)} ends` : `its time ${iso(time)} is`;
      rows.deadLetters.push({
        kind: 'late',
        reason: `${what} at or before the watermark ${iso(watermark)}`,
        message,
      });
      return;
    }
    rows.readings.push(reading);
    if (this.join) this.pair(this.join, reading, rows);
  }

  private pair(join: IntervalJoin, { sensor, metric, value, time }: Reading, rows: Rows): void {
    // Without its message, so that the buffer keeps no fetched bytes alive.
    const reading = { sensor, metric, value, time };
    const isLeft = metric === this.pipeline.join?.left;
    rows.buffered.push(reading);
    const pairs = join
      .add(reading)
      .map((other) => (isLeft ? pairOf(reading, other, this.rules) : pairOf(other, reading, this.rules)));
    for (const pair of pairs) rows.pairs.push(pair);
    const newest = pairs.at(-1);
    if (newest && this.statuses.offer(newest)) rows.statusChanges.push(newest);
  }
}
