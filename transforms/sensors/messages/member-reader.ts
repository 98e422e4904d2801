import { numberOf } from '../../../model/numbers.js';
import { hasMembers, type Input } from '../../../model/sensors/input.js';
import type { Message, Reading } from '../../../model/sensors/records.js';
import { exactInteger } from '../decimals.js';
import { BadMessage, WrongClock } from './bad-message.js';
import { timeReader } from './event-time.js';
import { depthOf, missing, type Source, sourceOf } from './sources.js';
import { nameOf, valueReader } from './values.js';

/** `now` stands in for a record's missing timestamp. When `live`, it also bounds one that is ahead of the clock. */
export interface Clock {
  now: number;
  live: boolean;
}

/** The time that stands for a record's arrival. */
export const recordTime = ({ timestamp }: Message, { now, live }: Clock): number =>
  live ? Math.max(0, Math.min(timestamp ?? now, now)) : (timestamp ?? now);

function required(from: string, input: Input): Source {
  const source = sourceOf(from, input);
  return (message, member, parent) => source(message, member, parent) ?? missing(from, member, parent);
}

function sensorReader(input: Input): (...place: Parameters<Source>) => string | BadMessage {
  const names = [input.sensor].flat();
  const parts = names.map((from) => {
    const source = required(from, input);
    return (message: Message, member: unknown, parent: unknown) =>
      nameOf(source(message, member, parent), from);
  });
  if (parts[0] && parts.length === 1) return parts[0];
  return (message, member, parent) => {
    const found = parts.map((part) => part(message, member, parent));
    return found.find((part) => part instanceof BadMessage) ?? nameOf(found.join('/'), names.join('/'));
  };
}

/** Protobuf, and many a device, sends zero for a time that it does not have. */
const NO_TIME: unknown[] = [null, '', 0, '0'];
const isAbsent = (raw: unknown) => NO_TIME.includes(raw) || raw instanceof BadMessage;

type Selector = (message: Message, member?: unknown, parent?: unknown) => boolean;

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
    .filter(([from]) => depthOf(from) === depth)
    .map(([from, wanted]) => ({ source: sourceOf(from, input), wanted: [wanted].flat() }));
  if (conditions.length === 0) return undefined;
  return (message, member, parent) =>
    conditions.every(({ source, wanted }) => {
      const found = source(message, member, parent);
      return wanted.some((one) => matches(one, found));
    });
}

/** One input: which members it selects, and the reading that it makes of each. A plain message is its own one member. */
export class MemberReader {
  readonly selectsRecord: Selector | undefined;
  readonly selectsParent: Selector | undefined;
  readonly selectsMember: Selector | undefined;
  private readonly sensorOf: ReturnType<typeof sensorReader>;
  private readonly measuredOf: Source;
  private readonly valueFrom: ReturnType<typeof valueReader>;
  private readonly times: {
    own: boolean;
    listed: boolean;
    ofMember: boolean;
    source: Source;
    read: ReturnType<typeof timeReader>;
  }[];

  constructor(
    readonly metric: string,
    private readonly input: Input,
  ) {
    this.selectsRecord = selectorOf(input, 'record');
    this.selectsParent = selectorOf(input, 'parent');
    this.selectsMember = selectorOf(input, 'member');
    this.sensorOf = sensorReader(input);
    this.measuredOf = sourceOf(input.value, input);
    this.valueFrom = valueReader(input);
    this.times = [input.time.from].flat().map((from) => ({
      own: from !== '$timestamp',
      listed: from !== '$timestamp' && hasMembers(input),
      ofMember: depthOf(from) === 'member',
      source: sourceOf(from, input),
      read: timeReader(from, input.time),
    }));
  }

  read(message: Message, clock: Clock, fields: unknown, parent?: unknown, member = 0): Reading | BadMessage {
    const { metric, times } = this;
    const sensor = this.sensorOf(message, fields, parent);
    const measured = this.measuredOf(message, fields, parent) ?? undefined;
    if (measured === undefined) {
      const fault = sensor instanceof BadMessage ? sensor : missing(this.input.value, fields, parent);
      return Object.assign(fault, { lacking: metric });
    }
    if (sensor instanceof BadMessage) return sensor;
    const value = this.valueFrom(measured);
    if (value instanceof BadMessage) return value;

    for (const { own, listed, ofMember, source, read } of times) {
      const raw = source(message, fields, parent) ?? (own ? undefined : clock.now);
      if (raw === undefined || (own && times.length > 1 && isAbsent(raw))) continue;
      if (raw instanceof BadMessage) return raw;
      const time = read(raw, own ? recordTime(message, clock) : clock.now, message.timestamp !== undefined);
      const stamp = listed && ofMember ? raw?.valueOf() : undefined;
      if (typeof time === 'number')
        return { sensor, metric, value, time, message, member, ownTime: own, listed, stamp };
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
    return missing(this.input.time.from, fields, parent);
  }
}
