import { hasMembers } from '../../model/sensors/input.js';
import type { Pipeline } from '../../model/sensors/pipeline.js';
import type {
  Absentee,
  BatchOutput,
  Circumstances,
  DeadLetter,
  Measurement,
  Message,
  OperatorState,
  Pair,
  Reading,
  Window,
} from '../../model/sensors/records.js';
import type { Schemas } from '../../model/sensors/schemas.js';
import { iso } from '../../model/time.js';
import { Alerts } from './alerts/alerts.js';
import { type Past, readingOf } from './drafts.js';
import { Intake } from './intake.js';
import { IntervalJoin } from './join.js';
import { BadMessage, textOf } from './messages/bad-message.js';
import { type Clock, type Outcome, readingIn, recordTime } from './messages/member-reader.js';
import type { Begun } from './messages/topic-reader.js';
import { nameOf } from './messages/values.js';
import { PreviousMessages } from './previous.js';
import { Repeats } from './repeats.js';
import { SeriesNumbers } from './series-numbers.js';
import { pairOf, pairsWith, Statuses } from './statuses.js';
import { Watermark } from './watermark.js';
import { SlidingWindows } from './windows.js';

/** A message of ten thousand bad members must not be stored ten thousand times. */
const MOST_COPIES = 10;

type Rows = Pick<BatchOutput, 'readings' | 'deadLetters' | 'repeats' | 'pairs' | 'statusChanges'>;
const noRows = (): Rows => ({ readings: [], deadLetters: [], repeats: [], pairs: [], statusChanges: [] });

/** What a later batch may replace, and so need not be stored with each. */
type State = Pick<
  BatchOutput,
  | 'latest'
  | 'episodes'
  | 'statuses'
  | 'updatedWindows'
  | 'buffered'
  | 'joinHorizon'
  | 'keys'
  | 'provenFields'
  | 'previous'
  | 'expired'
>;
const UNCHANGED: State = {
  ...{ latest: [], episodes: [], statuses: [], updatedWindows: [], buffered: [] },
  ...{ joinHorizon: null, keys: new Map(), provenFields: [], previous: [], expired: [] },
};

export const NO_STATE: OperatorState = {
  ...{ watermark: null, partitionTimes: [], openWindows: [], joinBuffer: [], statuses: [] },
  ...{ latest: [], openEpisodes: [], episodeCount: 0 },
};

type Letter = Omit<DeadLetter, 'message'>;
const REDELIVERED: Letter = { kind: 'duplicate', reason: 'MQTT or HTTP delivered it again' };

const isReading = (outcome: Outcome): outcome is Reading => !(outcome instanceof BadMessage);
const clockOf = ({ now, backlog }: Circumstances): Clock => ({ now, live: backlog !== undefined });

export const redisKeyOf = ({ key }: Message): string | BadMessage => nameOf(textOf(key, 'key'), 'the key');

interface Options {
  /** Without it, a join finds only each reading's newest pair, and its output has only the statuses. */
  everyPair?: boolean;
  /** It is given all of its sensors' messages, in order, so that `previous` and `latest` are true. */
  inTurn?: boolean;
}

/** One pipeline's operators, wired together. The replay command and the live activity both run this. */
export class Processor {
  /** Whether its messages may hold lists, whose members `recall` must look up before they are added. */
  readonly hasMembers: boolean;
  private readonly intake: Intake;
  private readonly repeats = new Repeats();
  private readonly watermark: Watermark;
  private readonly alerts: Alerts;
  private readonly statuses: Statuses;
  private readonly windows: SlidingWindows | undefined;
  /** What this batch's late readings add to final windows. */
  private readonly corrections: SlidingWindows | undefined;
  private readonly join: IntervalJoin | undefined;
  private readonly prunedTo: number;
  private readonly everyPair: boolean;
  private readonly previous: PreviousMessages;
  private readonly past: Past | undefined;
  private rows = noRows();
  private keys = new Map<string, string>();
  /** What `recall` has read of the next messages. */
  private recalled: Begun[][] = [];
  /** In a replay, the timestamp of the last record that had one. */
  private replayedTo = -Infinity;

  constructor(
    private readonly pipeline: Pipeline,
    state = NO_STATE,
    { everyPair = true, inTurn = true }: Options = {},
  ) {
    const { window, join, late } = pipeline;
    this.hasMembers = Object.values(pipeline.inputs).some(hasMembers);
    this.intake = new Intake(pipeline, state.provenFields);
    this.watermark = new Watermark(pipeline, state);
    const series = new SeriesNumbers();
    this.alerts = new Alerts(pipeline, state, series);
    this.statuses = new Statuses((time) => this.alerts.hasLeft(time), state.statuses);
    this.windows =
      window && new SlidingWindows(window, state.openWindows, state.windowsAfter ?? undefined, series);
    this.corrections = window && late !== 'drop' ? new SlidingWindows(window) : undefined;
    this.join = join && new IntervalJoin(join, state.joinBuffer);
    this.prunedTo = state.prunedTo ?? -Infinity;
    this.everyPair = everyPair;
    this.previous = new PreviousMessages(pipeline, state.previous);
    const past: Past = {
      previous: this.previous,
      rules: this.alerts.rules,
      latest: (of) => this.alerts.latestOf(of),
      isCurrent: (reading) => this.alerts.isCurrent(reading),
      isRepeat: (reading) => {
        const { listed, ownTime, derived, message } = reading;
        return Boolean(
          (listed && this.repeats.has(reading)) ||
            (ownTime && (message.duplicate || (derived && message.identical))),
        );
      },
    };
    this.past = inTurn ? past : undefined;
  }

  /** Gets the schemas for a batch, if it is of Avro or Protobuf. It throws in an outage, and changes no state. */
  prepare(messages: Pick<Message[], 'slice'>, schemas: Schemas): Promise<void> {
    return this.intake.prepare(messages, schemas);
  }

  /** Learns which members of the messages that are added next are stored. Without it, only those it has seen are known. */
  async recall(
    messages: Message[],
    circumstances: Circumstances,
    storedAmong: (members: Reading[]) => Promise<Measurement[]>,
  ): Promise<void> {
    this.recalled = messages.map((message) => this.intake.read(message, clockOf(circumstances), []));
    const members: Reading[] = [];
    for (const outcomes of this.recalled)
      for (const member of outcomes.map(readingOf))
        if (member?.listed && !this.repeats.has(member)) members.push(member);
    if (members.length > 0) for (const stored of await storedAmong(members)) this.repeats.add(stored);
    this.repeats.endMessage();
  }

  /** Each member of each message becomes, for each input that selects it, either a reading or a dead letter. */
  process(messages: Message[], circumstances: Circumstances): BatchOutput {
    this.add(messages, circumstances);
    return this.endBatch(circumstances);
  }

  /** Takes in some of a batch's messages, for a caller that has other work to do between them. */
  add(messages: Message[], circumstances: Circumstances): void {
    const clock = clockOf(circumstances);
    const recalled = this.recalled.splice(0).reverse();
    const outcomes: Begun[] = [];
    for (const message of messages) {
      if (!clock.live && message.timestamp !== undefined) {
        this.replayedTo = message.timestamp;
        // A reading at the very end of a hold may still end it.
        this.alerts.noticeHolds(message.timestamp - 1);
      }
      const begun = recalled.pop() ?? this.intake.read(message, clock, outcomes);
      this.settle(message, this.intake.finish(message, clock, begun, this.past), clock);
      // Unlike a new list, or a length of zero, this keeps the list's memory for the next message.
      while (outcomes.length > 0) outcomes.pop();
    }
  }

  /** Takes the listed sensors that have not been heard. False once there is none left to wait for. */
  expect(absent: Absentee[], now: number): boolean {
    return this.alerts.expect(absent, now);
  }

  /** Hands over the readings accepted so far, which the batch's output then leaves out. */
  takeReadings(): Reading[] {
    return this.rows.readings.splice(0);
  }

  endBatch(circumstances: Circumstances): BatchOutput {
    const { now, backlog, readTo, settling, more = false } = circumstances;
    const { rows } = this;
    this.rows = noRows();
    if (backlog) this.repeats.endBatch();
    // While there is a backlog, the reading that would end a silence or a hold may be waiting in it.
    if (readTo !== undefined && !settling) this.alerts.caughtUp(readTo);
    if ((backlog?.length === 0 || circumstances.onlyTransactions) && !settling)
      this.alerts.caughtUp(now, backlog);
    if (circumstances.last) this.alerts.noticeHolds(this.replayedTo);
    const before = this.watermark.value;
    this.watermark.advance(circumstances);
    const watermark = this.watermark.value;
    const moved = watermark > before;
    if (moved) this.join?.evict(watermark);
    const events = this.alerts.takeEvents();
    const stateHeld = more && events.alertEvents.length === 0;
    return {
      ...rows,
      ...this.intake.takeSkipped(),
      ...events,
      ...(stateHeld ? UNCHANGED : this.takeState()),
      stateHeld,
      finalWindows: (moved && this.windows?.close(watermark)) || [],
      corrections: this.corrections?.takeAll() ?? [],
      watermark: Number.isFinite(watermark) ? watermark : null,
      partitionTimes: this.watermark.partitionTimes(),
    };
  }

  /** At the end of a finite input: the windows still open, as final. */
  finish(): Window[] {
    return this.windows?.close(Infinity) ?? [];
  }

  private takeState(): State {
    const { keys } = this;
    this.keys = new Map();
    const ofAlerts = this.alerts.takeState();
    for (const gone of ofAlerts.expired) {
      this.previous.forget(gone);
      this.statuses.forget(gone.sensor);
    }
    return {
      ...UNCHANGED,
      ...ofAlerts,
      previous: this.previous.takeChanged(),
      ...this.join?.takeChanged(),
      statuses: this.statuses.takeChanged(),
      updatedWindows: this.windows?.takeChanged() ?? [],
      provenFields: this.intake.takeProven(),
      keys,
    };
  }

  private settle(message: Message, outcomes: Outcome[], clock: Clock): void {
    const { rows, alerts } = this;
    const { now, live } = clock;
    const arrival = { recordedAt: recordTime(message, clock), partition: message.partition, live };
    const badKey = this.pipeline.redis && outcomes.some(isReading) ? this.setKey(message) : undefined;
    const again = !badKey && this.isRedelivered(message, outcomes);
    const members: Reading[] | undefined = this.hasMembers ? [] : undefined;
    let copies = 0;
    for (const outcome of outcomes) {
      const reading = badKey ? undefined : readingIn(outcome);
      let letter: Letter | undefined;
      // The same bytes cannot be a change back of a value that depends on the message before.
      const isSame = again || (reading?.derived && message.identical);
      if (isSame && (!isReading(outcome) || outcome.ownTime)) letter = REDELIVERED;
      else if (!isReading(outcome)) letter = { kind: 'rejected', reason: outcome.reason };
      else if (badKey) letter = { kind: 'rejected', reason: badKey.reason };
      else letter = this.accept(outcome, now, arrival.recordedAt);
      if (letter) {
        const spare = Boolean(outcome.member) && ++copies >= MOST_COPIES;
        rows.deadLetters.push({ ...letter, message: spare ? { ...message, value: null } : message });
      }

      // Alerts see late readings too: a sensor with a slow clock must still raise its alarm.
      if (!reading) continue;
      // The same bytes may also come from a clock that has stopped.
      if (letter === REDELIVERED) reading.repeat = true;
      if (reading.repeat && (reading.derived || (letter && message.duplicate)))
        alerts.hearAgain(reading, now);
      else if (members) members.push(reading);
      else {
        alerts.observe(reading, now, arrival);
        this.pair(reading);
      }
    }
    if (members) {
      this.repeats.endMessage();
      members.sort((a, b) => a.time - b.time);
      alerts.observeAll(members, now, arrival);
      for (const member of members) this.pair(member);
    }
    alerts.reconsider(arrival);
  }

  /** Only a time of its own tells a redelivery from a sensor that reports the same value again. */
  private isRedelivered({ duplicate, identical }: Message, outcomes: Outcome[]): boolean {
    if (!duplicate && !identical) return false;
    const timed = outcomes.filter(isReading).filter(({ ownTime }) => ownTime);
    const lasts = new Map(timed.map((one) => [`${one.metric} ${one.sensor} ${one.time}`, one]));
    return (
      timed.length > 0 &&
      (duplicate || ![...lasts.values()].some((one) => !one.derived && this.alerts.changesBack(one)))
    );
  }

  /** Repeats set their key too: a producer that writes A, B, A means A. */
  private setKey(message: Message): BadMessage | undefined {
    const key = redisKeyOf(message);
    if (key instanceof BadMessage) return key;
    const text = textOf(message.value, 'value');
    if (text instanceof BadMessage) return text;
    if (text.includes('\0')) return new BadMessage('the value holds a NUL character');
    this.keys.set(key, text);
    return undefined;
  }

  /** Stores a reading unless it is a repeat. It gives a dead letter if the reading is too late. */
  private accept(reading: Reading, now: number, recordedAt: number): Letter | undefined {
    const { message, metric, time, listed } = reading;
    // One fast clock must not make the other sensors late.
    const ahead = time > recordedAt && this.pipeline.inputs[metric]?.time.future_limit !== null;
    this.watermark.observe(message, ahead ? recordedAt : time, now);
    if (listed && this.repeats.has(reading)) {
      reading.repeat = true;
      this.rows.repeats.push(reading);
      return undefined;
    }
    const watermark = this.watermark.in(message);
    const late = this.windows ? !this.windows.add(reading, watermark) : this.join && time <= watermark;
    const reason = late && this.whyDropped(time, watermark);
    if (reason) return { kind: 'late', reason };
    if (time < watermark) this.corrections?.add(reading, this.prunedTo, watermark);
    if (listed) this.repeats.add(reading);
    this.rows.readings.push(reading);
    return undefined;
  }

  private whyDropped(time: number, watermark: number): string | undefined {
    if (this.pipeline.late === 'drop') {
      const what = this.windows ? `every window that holds ${iso(time)} ends` : `its time ${iso(time)} is`;
      return `${what} at or before the watermark ${iso(watermark)}`;
    }
    return this.windows && time <= this.prunedTo
      ? `retention has deleted the windows that hold ${iso(time)}`
      : undefined;
  }

  private pair(reading: Reading): void {
    const { join } = this.pipeline;
    if (!join) return;
    const { refused, repeat, time, message, sensor } = reading;
    const paired = refused || repeat || time <= this.watermark.in(message) ? undefined : this.buffer(reading);
    // Times from a wrong clock find no partners, or the wrong ones. The status then follows what the alerts see.
    const dated = this.alerts.redated(sensor, join);
    const near = dated && Math.abs(dated[0].time - dated[1].time) <= join.within;
    const newest = dated ? near && pairOf(...dated, this.alerts.rules) : paired;
    if (newest && this.statuses.offer(newest)) this.rows.statusChanges.push(newest);
  }

  /** Gives the newest of the reading's pairs. */
  private buffer({ sensor, metric, value, time }: Reading): Pair | undefined {
    // Without its message, so that the buffer keeps no fetched bytes alive.
    const reading = { sensor, metric, value, time };
    const { left } = this.pipeline.join ?? {};
    const partners = this.join?.add(reading, this.everyPair ? Infinity : 1) ?? [];
    const pairs = pairsWith(reading, partners, left, this.alerts.rules);
    if (this.everyPair) for (const pair of pairs) this.rows.pairs.push(pair);
    return pairs.at(-1);
  }
}
