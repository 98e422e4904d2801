import { isMapping } from '../../../model/overlay.js';
import { DEFAULT_LIMITS } from '../../../model/sensors/pipeline.js';
import type { Message } from '../../../model/sensors/records.js';
import { entry } from '../../entry.js';
import { BadMessage, textOf } from '../messages/bad-message.js';
import { entriesOf, listAt } from '../messages/members.js';
import { fieldsIn } from '../messages/sources.js';

/** A message's fields, or one line's. Text with no fields is as it came. */
export interface Parsed {
  message: Message;
  content: unknown;
}

/** One source, with its value in each member that has it, by the member's number. */
export interface Column {
  from: string;
  values: Map<number, unknown>;
}

export const wordsOf = (text: string) =>
  text
    .replace(/([a-z])([A-Z])/g, '$1_$2')
    .replace(/[^a-z0-9]+/gi, '_')
    .replace(/^_|_$/g, '')
    .toLowerCase();

export const isNamed = (pattern: RegExp) => (column: Column) => pattern.test(wordsOf(column.from));

/** A key that is more likely a device's id than a field's name: it has several digits, or is a MAC address. */
const isId = (key: string) => /\d.*\d|^[\da-f]{2}([:-][\da-f]{2})+$|^\p{L}{1,8}[-_]?\d$/iu.test(key);

/** The objects that are keyed by device: their members have ids for keys, and are numbers or have a field in common. */
function isKeyed(within: Record<string, unknown>): boolean {
  const entries = Object.entries(within);
  if (
    entries.length > 0 &&
    entries.every(([key, value]) => /^[\da-f:-]{4,}$/i.test(key) && isId(key) && typeof value === 'number')
  )
    return true;
  const members = entries.filter((entry): entry is [string, Record<string, unknown>] => isMapping(entry[1]));
  const isShared = (field: string) => members.every(([, member]) => field in member);
  // One alone may as well be a chip's name, such as DS18B20.
  const isKey = (key: string) => isId(key) && (members.length > 1 || /^[\da-f:-]+$/i.test(key));
  return members.every(([key]) => isKey(key)) && Object.keys(members[0]?.[1] ?? {}).some(isShared);
}

/** Each path that `each` could take in a message, with how many members it has there. */
function* collectionsIn(within: unknown, path: string[] = []): Generator<[each: string, members: number]> {
  const isList = Array.isArray(within) && isMapping(within[0]);
  if (isList || (isMapping(within) && isKeyed(within))) {
    const members = entriesOf(within).slice(0, 100);
    yield [isList ? path.join('.') || '$value' : [...path, '*'].join('.'), members.length];
    for (const [, member] of members) yield* collectionsIn(member, [...path, '*']);
  } else if (isMapping(within)) {
    for (const [name, inner] of Object.entries(within)) yield* collectionsIn(inner, [...path, name]);
  }
}

/** The list or the object that holds the readings, if most messages have one. Of two as large, the inner. */
export function guessEach(parsed: Parsed[]): string | undefined {
  const counts = new Map<string, number>();
  for (const { content } of parsed) {
    for (const [each, members] of collectionsIn(content)) counts.set(each, (counts.get(each) ?? 0) + members);
  }
  const [[each, members] = ['', 0]] = [...counts].sort((a, b) => b[1] - a[1] || b[0].length - a[0].length);
  return 2 * members >= parsed.length ? each : undefined;
}

/** Everything that an input could read in these messages. Fields under a device's key in `keyed` are left to `each`. */
export function findColumns(
  parsed: Parsed[],
  each?: string,
  keyed?: string,
): { columns: Column[]; members: number } {
  const columns = new Map<string, Column>();
  let members = 0;
  const root = keyed?.includes('*') ? keyed.slice(0, keyed.indexOf('*')) : undefined;
  const isKeyedPath = (path: string) =>
    root !== undefined &&
    path.startsWith(root) &&
    isId(/^([^.]+)(\.|(?<=^[\da-f:-]{4,})$)/i.exec(path.slice(root.length))?.[1] ?? '');
  const note = (from: string, value: unknown) => {
    const isPlain = typeof value === 'object' ? value instanceof Date : value !== undefined;
    if (isPlain) entry(columns, from, () => ({ from, values: new Map() })).values.set(members, value);
  };
  const noteFields = (within: unknown, prefix = '') => {
    for (const [path, value] of fieldsIn(within)) {
      // Such a name would be taken for one of ours.
      if (!path.startsWith('$') && !isKeyedPath(path)) note(prefix + path, value);
    }
  };
  const list = each === undefined ? undefined : listAt(each, DEFAULT_LIMITS);
  for (const { message, content } of parsed) {
    const found = list?.of(content) ?? { members: [content], places: [] };
    if (found instanceof BadMessage) continue;
    for (const [at, member] of found.members.slice(0, 100).entries()) {
      const { around = [], names = [] } = found.places[at] ?? {};
      note(
        '$name',
        names.findLast((name) => typeof name === 'string'),
      );
      note('$value', member);
      if (each || !Array.isArray(member)) noteFields(member);
      for (const parent of around.toReversed()) if (!Array.isArray(parent)) noteFields(parent, '$parent.');
      note('$mqtt', message.mqttTopic);
      note('$key', textOf(message.key, 'key'));
      members += 1;
    }
  }
  return { columns: [...columns.values()], members };
}
