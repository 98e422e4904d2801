import { type Input, isList } from '../../../model/sensors/input.js';
import type { Message } from '../../../model/sensors/records.js';
import { entry } from '../../entry.js';
import { BadMessage, shown, textOf } from './bad-message.js';
import { bodyOf } from './formats/format.js';

/** Where a member lies in its message. */
export interface Place {
  /** The objects around it that a `*` of `each` stood for, the nearest first, and then the message. */
  around: unknown[];
  /** What each `*` stood for: a key, or a place in a list from 0. */
  names: (string | number)[];
}

/** Finds a value in a record, in one member of its message, or in the message around that. Undefined if it is absent. */
export type Source = (message: Message, member: unknown, place?: Place) => unknown;

const PARENT = '$parent.';
const MOST_LISTED = 20;
const LONGEST_SHARED = 1000;

export const child = (parent: unknown, name: string): unknown =>
  typeof parent === 'object' && parent !== null && Object.hasOwn(parent, name)
    ? (parent as Record<string, unknown>)[name]
    : undefined;

/** A field of the parent: from the nearest object around the member that has it. */
export const nearest = ({ around }: Place, field: (within: unknown) => unknown): unknown =>
  around.map(field).find((found) => found !== undefined);

/** Reads `a.b.c`, where a name may have dots of its own, as `pm2.5` does. */
export function fieldAt(path: string): (within: unknown) => unknown {
  const steps = path.split('.');
  // From the last step backwards, so that each way to name the rest is worked out once.
  const readers: ((within: unknown) => unknown)[] = [];
  for (let from = steps.length - 1; from >= 0; from--) {
    const whole = steps.slice(from).join('.');
    const splits = readers.map((rest, at) => ({ name: steps.slice(from, from + at + 1).join('.'), rest }));
    readers.unshift((within) => {
      let found = child(within, whole);
      for (const { name, rest } of splits) found ??= rest(child(within, name));
      return found ?? undefined;
    });
  }
  return readers[0] as (within: unknown) => unknown;
}

function keyGroup(pattern: RegExp, group: string): Source {
  return (message) => {
    const key = textOf(message.key, 'key');
    if (key instanceof BadMessage) return key;
    return (
      pattern.exec(key)?.groups?.[group] ?? new BadMessage(`the key ${shown(key)} does not match key_pattern`)
    );
  };
}

function mqttLevel(level: number): Source {
  return ({ mqttTopic }) => {
    if (mqttTopic === undefined) return new BadMessage('the message has no MQTT topic');
    if (level === 0) return mqttTopic;
    return (
      mqttTopic.split('/').at(level > 0 ? level - 1 : level) ??
      new BadMessage(`the MQTT topic ${shown(mqttTopic)} has no level ${level}`)
    );
  };
}

/** How much of a message must be read before a source can be: none of it, its outside, or a member. */
export function depthOf(from: string): 'record' | 'parent' | 'member' {
  if (from.startsWith(PARENT)) return 'parent';
  return from.startsWith('$') && !/^\$(value|name)/.test(from) ? 'record' : 'member';
}

function plainSource(from: string, { key_pattern, format = 'json', each }: Input): Source {
  if (from === '$value')
    return format === 'json' && !each
      ? ({ value }) => textOf(value && bodyOf(value), 'value')
      : (_, member) => member;
  if (from === '$timestamp') return (message) => message.timestamp;
  if (from === '$key') return (message) => textOf(message.key, 'key');
  if (from.startsWith('$key.'))
    return keyGroup(new RegExp(`^(?:${key_pattern})$`), from.slice('$key.'.length));
  if (from.startsWith('$mqtt')) return mqttLevel(Number(from.slice('$mqtt.'.length)));
  if (from === '$name')
    return (_, __, place) => place?.names.findLast((name) => typeof name === 'string') ?? place?.names.at(-1);
  if (from.startsWith('$name.'))
    return (_, __, place) => place?.names[Number(from.slice('$name.'.length)) - 1];
  const inParent = from.startsWith(PARENT);
  const field = fieldAt(inParent ? from.slice(PARENT.length) : from);
  return inParent ? (_, __, place) => place && nearest(place, field) : (_, member) => field(member);
}

/** What all members share is found once, and is short, so that the work on a message grows with its size alone. */
function shared(from: string, source: Source): Source {
  const isOfRecord = depthOf(from) === 'record';
  let last: { message?: Message; around?: unknown; value?: unknown } = {};
  return (message, member, place) => {
    const around = isOfRecord ? undefined : place?.around;
    if (last.message !== message || last.around !== around)
      last = { message, around, value: source(message, member, place) };
    const { value } = last;
    // Each member's dead letter needs its own.
    if (value instanceof BadMessage) return new BadMessage(value.reason);
    const tooLong = typeof value === 'string' && value.length > LONGEST_SHARED;
    return tooLong ? new BadMessage(`${from} is longer than ${LONGEST_SHARED} characters`) : value;
  };
}

export function sourceOf(from: string, input: Input): Source {
  const source = plainSource(from, input);
  return (input.each || isList(input.format)) && depthOf(from) !== 'member' ? shared(from, source) : source;
}

/** The fields that hold a value, nested ones as `a.b`. A list is one value. */
export function* fieldsIn(within: unknown, prefix = ''): Generator<[path: string, value: unknown]> {
  if (typeof within !== 'object' || within === null) return;
  for (const name in within) {
    const value = child(within, name);
    if (typeof value === 'object' && !Array.isArray(value) && !(value instanceof Date))
      yield* fieldsIn(value, `${prefix}${name}.`);
    else if (value !== undefined) yield [prefix + name, value];
  }
}

export function contentsOf(within: unknown): string {
  const present: string[] = [];
  for (const [path] of Array.isArray(within) ? [] : fieldsIn(within)) {
    const more = present.length === MOST_LISTED;
    present.push(more ? '…' : /^[\p{L}\p{N}_$@.-]{1,60}$/u.test(path) ? path : shown(path));
    if (more) break;
  }
  return present.length > 0 ? `has ${present.join(', ')}` : `is ${shown(within)} with no fields`;
}

/** Each of a message's members may ask for these. */
const parentContents = new WeakMap<object, string>();

/** Names the fields that are there, among which a mistyped one is soon found. */
export function missing(from: string | string[], member: unknown, place?: Place): BadMessage {
  const parent = place?.around[0];
  const names = [from].flat();
  const what = names.length > 1 ? `the fields ${names.join(', ')} are` : `the field ${names[0]} is`;
  const instead = names.every((name) => name.startsWith(PARENT))
    ? `the message ${entry(parentContents, Object(parent), () => contentsOf(parent))}`
    : `${place ? 'it' : 'the message'} ${contentsOf(member)}`;
  return new BadMessage(`${what} missing or null; ${instead}`);
}
