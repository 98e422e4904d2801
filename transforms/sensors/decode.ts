import { numberOf } from '../../model/numbers.js';
import type { Input } from '../../model/sensors/pipeline.js';
import type { Message, Reading } from '../../model/sensors/records.js';
import { BadMessage, shown } from './bad-message.js';
import { timeReader } from './event-time.js';

/** Names are index keys in Postgres, which bounds their length. */
const LONGEST_NAME = 256;
/** Sums of values up to this size cannot overflow. */
const GREATEST_VALUE = 1e100;
/** Postgres cannot store NUL or half of a surrogate pair as text. */
const UNSTORABLE = /[\0\p{Surrogate}]/u;

const utf8 = new TextDecoder('utf-8', { fatal: true });

export function textOf(bytes: Uint8Array | null, what: string): string | BadMessage {
  if (bytes === null) return new BadMessage(`the message has no ${what}`);
  try {
    return utf8.decode(bytes);
  } catch {
    return new BadMessage(`the ${what} is not valid UTF-8`);
  }
}

function jsonOf(text: string): object | BadMessage {
  try {
    const json = JSON.parse(text);
    if (typeof json === 'object' && json !== null) return json;
    return new BadMessage(`the value is ${shown(json)}, not a JSON object`);
  } catch {
    const bare = /[:,[]\s*(NaN|-?Infinity)\s*[,}\]]/.exec(text)?.[1];
    return new BadMessage(`the value is not valid JSON${bare ? `: it holds a bare ${bare}` : ''}`);
  }
}

/** A name that can be stored, or why it is none. */
export function nameOf(raw: unknown, from: string): string | BadMessage {
  if (raw instanceof BadMessage) return raw;
  if (Number.isSafeInteger(raw)) return String(raw);
  if (typeof raw !== 'string' || raw.trim() === '')
    return new BadMessage(`${from} is ${shown(raw)}, not a name`);
  if (raw.length > LONGEST_NAME) return new BadMessage(`${from} is longer than ${LONGEST_NAME} characters`);
  return UNSTORABLE.test(raw)
    ? new BadMessage(`${from} ${shown(raw)} holds a character that is not text`)
    : raw;
}

type Source = (message: Message, text: string, json: unknown) => unknown;

const member = (parent: unknown, name: string): unknown =>
  typeof parent === 'object' && parent !== null && Object.hasOwn(parent, name)
    ? (parent as Record<string, unknown>)[name]
    : undefined;

function sourceOf(from: string, keyPattern: string | undefined): Source {
  if (from === '$value') return (_, text) => text;
  if (from === '$timestamp') return (message) => message.timestamp;
  if (from === '$key') return (message) => textOf(message.key, 'key');
  if (from.startsWith('$key.')) {
    const pattern = new RegExp(`^(?:${keyPattern})$`);
    const group = from.slice('$key.'.length);
    return (message) => {
      const key = textOf(message.key, 'key');
      if (key instanceof BadMessage) return key;
      return (
        pattern.exec(key)?.groups?.[group] ??
        new BadMessage(`the key ${shown(key)} does not match key_pattern`)
      );
    };
  }
  const path = from.split('.');
  return (_, __, json) =>
    member(json, from) ?? path.reduce(member, json) ?? new BadMessage(`the field ${from} is missing or null`);
}

/** `now` stands in for a record's missing timestamp. When `live`, it also bounds one that is ahead of the clock. */
export type Decoder = (message: Message, now: number, live?: boolean) => Reading | BadMessage;

/** Turns the messages of one input into readings of `metric`. It never throws, whatever their bytes. */
export function createDecoder(metric: string, input: Input): Decoder {
  const sensorOf = sourceOf(input.sensor, input.key_pattern);
  const measuredOf = sourceOf(input.value, input.key_pattern);
  const timeOf = sourceOf(input.time.from, input.key_pattern);
  const readTime = timeReader(input.time);
  const isJson = [input.sensor, input.value, input.time.from].some((from) => !from.startsWith('$'));
  const ownTime = input.time.from !== '$timestamp';

  return (message, now, live = false) => {
    if (message.value === null) return new BadMessage('the message is a tombstone: it has no value');
    const text = textOf(message.value, 'value');
    if (text instanceof BadMessage) return text;
    const json = isJson ? jsonOf(text) : undefined;
    if (json instanceof BadMessage) return json;

    const sensor = nameOf(sensorOf(message, text, json), input.sensor);
    if (sensor instanceof BadMessage) return sensor;

    const measured = measuredOf(message, text, json);
    if (measured instanceof BadMessage) return measured;
    const value = numberOf(measured);
    if (Number.isNaN(value)) return new BadMessage(`${input.value} is ${shown(measured)}, not a number`);
    if (Math.abs(value) > GREATEST_VALUE)
      return new BadMessage(`${input.value} ${shown(measured)} is too large`);

    const rawTime = timeOf(message, text, json) ?? now;
    if (rawTime instanceof BadMessage) return rawTime;
    const stamped = ownTime ? (message.timestamp ?? now) : now;
    const time = readTime(rawTime, live ? Math.min(stamped, now) : stamped);
    return time instanceof BadMessage ? time : { sensor, metric, value, time, message };
  };
}
