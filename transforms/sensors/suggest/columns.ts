import { isMapping } from '../../../model/overlay.js';
import { entry } from '../../entry.js';
import { textOf } from '../messages/bad-message.js';
import { fieldAt, fieldsIn } from '../messages/sources.js';
import type { Parsed } from './format.js';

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

/** The list that holds the readings, if most messages have one. */
export function guessEach(parsed: Parsed[]): string | undefined {
  const counts = new Map<string, number>();
  for (const { content } of parsed) {
    for (const [path, value] of Array.isArray(content) ? [['$value', content] as const] : fieldsIn(content)) {
      const holdsReadings = Array.isArray(value) && isMapping(value[0]);
      if (holdsReadings) counts.set(path, (counts.get(path) ?? 0) + value.length);
    }
  }
  const [[each, members] = ['', 0]] = [...counts].sort((a, b) => b[1] - a[1]);
  return 2 * members >= parsed.length ? each : undefined;
}

/** Everything that an input could read in these messages. */
export function findColumns(parsed: Parsed[], each?: string): { columns: Column[]; members: number } {
  const columns = new Map<string, Column>();
  let members = 0;
  const note = (from: string, value: unknown) => {
    const isPlain = typeof value === 'object' ? value instanceof Date : value !== undefined;
    if (isPlain) entry(columns, from, () => ({ from, values: new Map() })).values.set(members, value);
  };
  const noteFields = (within: unknown, prefix = '') => {
    // Such a name would be taken for one of ours.
    for (const [path, value] of fieldsIn(within)) if (!path.startsWith('$')) note(prefix + path, value);
  };
  for (const { message, content } of parsed) {
    const list = each === undefined ? [content] : each === '$value' ? content : fieldAt(each)(content);
    for (const member of Array.isArray(list) ? list.slice(0, 100) : []) {
      note('$value', member);
      if (each || !Array.isArray(member)) noteFields(member);
      if (each && each !== '$value') noteFields(content, '$parent.');
      note('$mqtt', message.mqttTopic);
      note('$key', textOf(message.key, 'key'));
      members += 1;
    }
  }
  return { columns: [...columns.values()], members };
}
