import type { FileSettings } from '../../../model/earthquakes/reading-settings.js';
import { fixedOffset, midnight, sinceMidnight } from './calendar.js';

export type DateOrder = NonNullable<FileSettings['date_order']>;

/** A written time taken apart, before the file has said what its date means. */
export interface WrittenTime {
  /** As written, when `order` is undefined. */
  date: [string, string, string];
  /** Known when the year comes first in full or the month is a name. */
  order: DateOrder | undefined;
  /** Milliseconds since midnight; undefined for a bare date. */
  clock: number | undefined;
  offset: number | undefined;
  /** An abbreviation that names no one zone, such as IST. */
  zoneName?: string;
}

const MONTHS = 'january february march april may june july august september october november december'.split(
  ' ',
);

const DATE =
  /^(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*,? )?(\d{1,4}|[a-z]{3,9})(?:[-/ ]|\. ?)(\d{1,2}|[a-z]{3,9})(?:[-/ ]|[.,] ?)(\d{1,4})(?:(?:T|_|,? |\. | - )(.+))?$/i;
const COMPACT = /^(\d{4})(\d\d)(\d\d)(?:[T ]?(\d{6}.*)| (.+))?$/;
const CLOCK =
  /^(\d{1,2})(?::(\d{1,2})(?::(\d{1,2})(?:[.,](\d*))?)?|\.?(\d\d)\.?(\d\d)(?:[.,](\d+))?) ?(?:([ap])\.?m\.?)? ?(.*)$/i;

export function parseWritten(value: string): WrittenTime | undefined {
  const text = value.normalize('NFKC').replace(/\s+/g, ' ');
  const [, first, second, third, rest, otherRest] = DATE.exec(text) ?? COMPACT.exec(text) ?? [];
  if (!first || !second || !third) return undefined;

  let order: DateOrder | undefined;
  if (/^\d{3}/.test(first)) order = 'year-first';
  else if (/^\D/.test(first)) order = 'month-first';
  else if (/^\D/.test(second)) order = 'day-first';
  const date: WrittenTime['date'] = [first, second, third];
  const clockText = rest ?? otherRest;
  if (!clockText) return { date, order, clock: undefined, offset: undefined };

  const match = CLOCK.exec(clockText);
  if (!match) return undefined;
  const [half, zone] = [match[8]?.toLowerCase(), match[9]];
  const hour = Number(match[1]);
  if (half && hour > 12) return undefined;
  const clock = sinceMidnight(
    half ? (hour % 12) + (half === 'p' ? 12 : 0) : hour,
    Number(match[2] ?? match[5]),
    Number(match[3] ?? match[6] ?? 0),
    Number((match[4] ?? match[7] ?? '').padEnd(3, '0').slice(0, 3)),
  );
  const offset = zone ? fixedOffset(zone.replace(/(?<=\d) UTC$/, '')) : undefined;
  if (Number.isNaN(clock)) return undefined;
  if (!Number.isNaN(offset)) return { date, order, clock, offset };
  return /^[A-Z]{2,4}T$/.test(zone ?? '')
    ? { date, order, clock, offset: undefined, zoneName: zone }
    : undefined;
}

export function yearText({ date }: WrittenTime, order: DateOrder): string {
  return order === 'year-first' ? date[0] : date[2];
}

/** Midnight of the date in that order, or NaN. A two-digit year is the latest that is not after `thisYear`. */
export function dateIn(written: WrittenTime, order: DateOrder, thisYear: number): number {
  const [first, second, third] = written.date;
  const month = order === 'month-first' ? first : second;
  const day = { 'day-first': first, 'month-first': second, 'year-first': third }[order];
  const year = yearText(written, order);
  if (year.length < 2 || day.length > 2) return Number.NaN;
  return midnight(
    year.length === 2 ? thisYear - ((thisYear - Number(year)) % 100) : Number(year),
    Number(month) || MONTHS.findIndex((name) => name.startsWith(month.toLowerCase())) + 1,
    Number(day),
  );
}

/** Epoch times, without the digits of compact dates such as 20240608 and 20240608054607. */
export function parseEpoch(text: string): number | undefined {
  if (!/^-?(\d+([.,]\d+)?|\d[.,]\d{9,}e\+?\d\d?)$/i.test(text)) return undefined;
  if (/^[12]\d{7}(\d{6}([.,]\d+)?)?$/.test(text) && !Number.isNaN(dateOf(text))) return undefined;
  return Number(text.replace(',', '.'));
}

function dateOf(compact: string): number {
  return midnight(Number(compact.slice(0, 4)), Number(compact.slice(4, 6)), Number(compact.slice(6, 8)));
}

/** The fast path: exactly `YYYY-MM-DDTHH:MM:SS[.f…][Z]` between two offsets, read as UTC. Else NaN. */
export function parseIso(text: string, start: number, end: number): number {
  if (end - start < 19) return Number.NaN;
  const between = text[start + 10];
  const shaped =
    text[start + 4] === '-' &&
    text[start + 7] === '-' &&
    (between === 'T' || between === ' ') &&
    text[start + 13] === ':' &&
    text[start + 16] === ':';
  if (!shaped) return Number.NaN;

  let at = start + 19;
  let millisecond = 0;
  const stop = text[end - 1] === 'Z' ? end - 1 : end;
  if (at < stop && text[at++] !== '.') return Number.NaN;
  for (let weight = 100; at < stop; at++, weight = Math.trunc(weight / 10))
    millisecond += digit(text, at) * weight;
  return (
    midnight(pair(text, start) * 100 + pair(text, start + 2), pair(text, start + 5), pair(text, start + 8)) +
    sinceMidnight(pair(text, start + 11), pair(text, start + 14), pair(text, start + 17), millisecond)
  );
}

function digit(text: string, at: number): number {
  const value = text.charCodeAt(at) - 48;
  return value >= 0 && value <= 9 ? value : Number.NaN;
}

function pair(text: string, at: number): number {
  return digit(text, at) * 10 + digit(text, at + 1);
}
