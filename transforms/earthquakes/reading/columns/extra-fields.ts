import type { Column } from '../../../../model/earthquakes/columns.js';
import { CONTEXT_TYPES, OPTIONAL_COLUMNS } from '../../../../model/earthquakes/input.js';
import { type Fields, isEmpty, isNumber } from '../../../text/fields.js';
import type { Positions } from '../column-aliases.js';
import { most } from '../survey.js';

const TYPES: Partial<Record<Column, string>> = Object.assign(
  {
    latitude: 'float',
    longitude: 'float',
    depth_metres: 'float',
    second: 'float',
    hour: 'code',
    minute: 'code',
  },
  OPTIONAL_COLUMNS,
  CONTEXT_TYPES,
  { mag_type: 'code', status: 'code' },
);

/** No value is taken to hold more separators than this. */
const MAX_FRAGMENTS = 12;

const isText = (value: string) => !isEmpty(value) && !isNumber(value);

/**
 * Says whether a row's fields past the header only trail it. They do not if the row could also be one whose
 * values hold separators without quotes, and a column that is read would then have another value.
 */
export function trailingTest(names: string[], positions: Positions, sample: string[][], separator: string) {
  const width = names.length;
  const columns = new Map(Object.entries(positions).map(([column, index]) => [index, column as Column]));
  const lastRead = Math.max(...columns.keys());
  // A shift before the time leaves no time to read, and the row is rejected for that.
  const first = Math.max(positions.time ?? -1, positions.date ?? -1, positions.day ?? -1) + 1;
  const usual = most(sample, (row) => row.length > width);
  const numeric = Array.from({ length: lastRead + 1 }, (_, index) =>
    most(sample, (row) => isNumber(row[index] ?? '')),
  );

  /** True if these fields may be the fragments of one value of that column. */
  function mayBeOne([start = '', ...rest]: string[], index: number): boolean {
    const column = columns.get(index);
    const type = (column && TYPES[column]) ?? 'text';
    if (!usual && index < width - 1 && rest.length === 1 && rest[0] === '') return true;
    // A decimal comma, or commas between thousands.
    if (/^[+-]?\d+$/.test(start) && type !== 'code') {
      const digits = rest.length === 1 ? /^(\d+|\d{3}\.\d+)$/ : /^\d{3}(\.\d+)?$/;
      if (separator === ',' && rest.every((field) => digits.test(field))) return true;
    }
    if (type !== 'text' || !(isText(start) || column === 'aliases')) return false;
    if (index === width - 1 && rest.at(-1) === '' && column !== 'aliases') return false;
    return rest.every((field) => !isNumber(field) || (column === 'place' && /^\d+$/.test(field)));
  }

  function mayBeShifted(values: string[], fields: Fields): boolean {
    const isQuoted = (at: number) => fields.text[(fields.starts[at] as number) - 1] === '"';
    // By how many fields the columns so far may have pushed the next one.
    let shifts = new Set<number>();
    for (let index = first; index < width; index++) {
      const type = TYPES[columns.get(index) as Column];
      const next = new Set<number>();
      for (const shift of index <= lastRead ? [0, ...shifts] : shifts) {
        const at = index + shift;
        const value = values[at] ?? '';
        const fits = (type !== 'float' && type !== 'int') || isEmpty(value) || /\d/.test(value);
        if (shift > 0 && fits) next.add(shift);
        const end = Math.min(at + MAX_FRAGMENTS, values.length - (width - index));
        for (let last = at + 1; last <= end && !isQuoted(last); last++) {
          if (isQuoted(at) && values[last] !== '') break;
          if (mayBeOne(values.slice(at, last + 1), index)) next.add(last - index);
        }
      }
      shifts = next;
    }
    return shifts.has(values.length - width);
  }

  /** ISC lists each further magnitude as the header does the first: an author, a type and a number. */
  function repeatsLastColumns(row: string[]): boolean {
    const [named, values] = [names.findLastIndex(Boolean) + 1, row.slice(0, row.findLastIndex(Boolean) + 1)];
    const group = values.findIndex((value, at) => at >= named && isNumber(value)) - named + 1;
    if (group < 2 || group >= named || (values.length - named) % group !== 0) return false;
    return values.slice(named - group).every((value, at) => isNumber(value) === ((at + 1) % group === 0));
  }

  return (fields: Fields): boolean => {
    const values = fields.values();
    if (numeric.some((is, index) => is && !columns.has(index) && isText(values[index] ?? ''))) return false;
    return repeatsLastColumns(values) || !mayBeShifted(values, fields);
  };
}
