import { numberOf } from '../../../model/numbers.js';
import { expressionOf } from '../../../model/sensors/expressions/expression.js';
import { hasMembers, type Input } from '../../../model/sensors/input.js';
import type { Message, Reading } from '../../../model/sensors/records.js';
import { exactInteger } from '../decimals.js';
import { BadMessage, WrongClock } from './bad-message.js';
import { timeReader } from './event-time.js';
import { RELATIVE } from './formats/format.js';
import { depthOf, missing, type Place, type Source, sourceOf } from './sources.js';
import { nameOf, valueReader } from './values.js';

/** `now` stands in for a record's missing timestamp. When `live`, it also bounds one that is ahead of the clock. */
export interface Clock {
  now: number;
  live: boolean;
}

export type Outcome = Reading | BadMessage;

/** The reading that alerts see, even if its time makes it a dead letter. */
export const readingIn = (outcome: Outcome): Reading | undefined =>
  outcome instanceof BadMessage ? (outcome as Partial<WrongClock>).reading : outcome;

/** The time that stands for a record's arrival. */
export const recordTime = ({ timestamp }: Message, { now, live }: Clock): number =>
  live ? Math.max(0, Math.min(timestamp ?? now, now)) : (timestamp ?? now);

function required(from: string, input: Input): Source {
  const source = sourceOf(from, input);
  return (message, member, place) => source(message, member, place) ?? missing(from, member, place);
}

function sensorReader(input: Input): (...place: Parameters<Source>) => string | BadMessage {
  const names = [input.sensor].flat();
  const parts = names.map((from) => {
    const source = required(from, input);
    return (message: Message, member: unknown, place?: Place) => nameOf(source(message, member, place), from);
  });
  if (parts[0] && parts.length === 1) return parts[0];
  return (message, member, place) => {
    const found = parts.map((part) => part(message, member, place));
    return found.find((part) => part instanceof BadMessage) ?? nameOf(found.join('/'), names.join('/'));
  };
}

/** Protobuf, and many a device, sends zero for a time that it does not have. */
const NO_TIME: unknown[] = [null, '', 0, '0'];
const isAbsent = (raw: unknown) => NO_TIME.includes(raw) || raw instanceof BadMessage;

type Selector = (message: Message, member?: unknown, place?: Place) => boolean;

/** CSV, tags and keys have only text, so 7 matches "7", and true matches "true". */
function matches(wanted: string | number | boolean | null, found: unknown): boolean {
  if (found === undefined || found === null || found instanceof BadMessage) return wanted === null;
  if (typeof wanted === 'number') return numberOf(found) === wanted;
  if (/^0x[\da-f]+$/i.test(`${wanted}`) && found === exactInteger(BigInt(`${wanted}`))) return true;
  return wanted !== null && typeof found !== 'object' && String(found) === String(wanted);
}

/** Those conditions of an input's `when` that can be judged at one depth. Undefined when it has none. */
function selectorOf(input: Input, depth: ReturnType<typeof depthOf>): Selector | undefined {
  const conditions = Object.entries(input.when ?? {})
    .filter(([from]) => from !== 'expr' && depthOf(from) === depth)
    .map(([from, wanted]) => ({ source: sourceOf(from, input), wanted: [wanted].flat() }));
  if (conditions.length === 0) return undefined;
  return (message, member, place) =>
    conditions.every(({ source, wanted }) => {
      const found = source(message, member, place);
      return wanted.some((one) => matches(one, found));
    });
}

interface TimeSource {
  source: Source;
  read: ReturnType<typeof timeReader>;
  /** It owes nothing to the record's timestamp. */
  own: boolean;
  ofRecord: boolean;
  ofMember: boolean;
}

function timeSources(input: Input): TimeSource[] {
  return [input.time.from].flat().map((from) => {
    if (typeof from === 'string') {
      const [ofRecord, ofMember] = [from === '$timestamp', depthOf(from) === 'member'];
      return {
        source: sourceOf(from, input),
        read: timeReader(from, input.time),
        own: !ofRecord,
        ofRecord,
        ofMember,
      };
    }
    // An expression's result is given in place of the member.
    const { uses, remembers } = expressionOf(from.expr);
    const read = timeReader('time.from.expr', input.time);
    return {
      source: (_, result) => result,
      read,
      own: !uses.time && !remembers,
      ofRecord: false,
      ofMember: Boolean(uses.message),
    };
  });
}

/** One input: which members it selects, and the reading that it makes of each. A plain message is its own one member. */
export class MemberReader<Unfinished = never> {
  readonly selectsRecord: Selector | undefined;
  readonly selectsParent: Selector | undefined;
  readonly selectsMember: Selector | undefined;
  protected readonly sensorOf: ReturnType<typeof sensorReader>;
  protected readonly valueFrom: ReturnType<typeof valueReader>;
  private readonly measuredOf: Source;
  private readonly times: TimeSource[];
  private readonly hasMembers: boolean;

  constructor(
    readonly metric: string,
    protected readonly input: Input,
  ) {
    this.selectsRecord = selectorOf(input, 'record');
    this.selectsParent = selectorOf(input, 'parent');
    this.selectsMember = selectorOf(input, 'member');
    this.sensorOf = sensorReader(input);
    this.measuredOf = typeof input.value === 'string' ? sourceOf(input.value, input) : () => undefined;
    this.valueFrom = valueReader(input);
    this.times = timeSources(input);
    this.hasMembers = hasMembers(input);
  }

  read(message: Message, clock: Clock, fields: unknown, place?: Place, member = 0): Outcome | Unfinished {
    const sensor = this.sensorOf(message, fields, place);
    const value = this.plainValue(message, fields, place);
    if (typeof sensor !== 'string') return Object.assign(sensor, { lacking: (value as BadMessage).lacking });
    return typeof value === 'number'
      ? this.timed(sensor, value, message, clock, fields, place, member)
      : this.spoiling(value, sensor);
  }

  protected spoiling(fault: BadMessage, sensor: string): BadMessage {
    return fault.lacking ? fault : Object.assign(fault, { spoils: { sensor, metric: this.metric } });
  }

  protected plainValue(message: Message, fields: unknown, place?: Place): number | BadMessage {
    const measured = this.measuredOf(message, fields, place) ?? undefined;
    if (measured !== undefined) return this.valueFrom(measured);
    return Object.assign(missing(String(this.input.value), fields, place), { lacking: this.metric });
  }

  protected timed(
    sensor: string,
    value: number,
    message: Message,
    clock: Clock,
    fields: unknown,
    place: Place | undefined,
    member: number,
  ): Outcome {
    const { metric, times } = this;
    for (const { source, read, own, ofRecord, ofMember } of times) {
      const raw = source(message, fields, place) ?? (ofRecord ? clock.now : undefined);
      if (raw === undefined || (!ofRecord && times.length > 1 && isAbsent(raw))) continue;
      if (raw instanceof BadMessage) return raw;
      const time = read(
        raw,
        ofRecord ? clock.now : recordTime(message, clock),
        message.timestamp !== undefined,
      );
      if (typeof time === 'number') {
        const ownTime = own && !(place && (fields as { [RELATIVE]?: boolean } | null)?.[RELATIVE]);
        const listed = ownTime && this.hasMembers;
        const stamp = listed && ofMember ? raw?.valueOf() : undefined;
        return { sensor, metric, value, time, message, member, ownTime, listed, stamp };
      }
      if (time instanceof WrongClock)
        time.reading = {
          sensor,
          metric,
          value,
          time: time.time,
          message,
          member,
          refused: { zone: time.zone },
        };
      return time;
    }
    return missing(this.input.time.from as string | string[], fields, place);
  }
}
