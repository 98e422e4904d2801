import type { TimePrecision } from '../../model/earthquakes/input.js';
import type { FileSettings } from '../../model/earthquakes/reading-settings.js';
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
  /** The last part of the clock that is written. */
  finest?: 'hour' | 'minute' | 'second';
  offset: number | undefined;
  /** An abbreviation that names no one zone, such as IST. */
  zoneName?: string;
}

const MONTHS = 'january february march april may june july august september october november december'.split(
  ' ',
);

const DATE =
  /^(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*,? )?(\d{1,4}|[a-z]{3,9})(?:[-/ _]|\. ?)(\d{1,2}|[a-z]{3,9})(?:[-/ _]|[.,] ?)(\d{1,4})(?:(?: - | at |[,;] ?|\. |[T_ /@-])(.+))?$/i;
const COMPACT = /^(\d{4})(\d\d)(\d\d)(?:[T ]?(\d{6}.*)| (.+))?$/;
const CLOCK =
  /^(\d{1,2})(?::(\d{1,2})(?::([1-9]\d\d|\d{1,2})(?:[.,](\d*))?)?|\.?(\d\d)\.?(\d\d)(?:[.,](\d+))?|h|(?= ?[ap]\.?m)) ?(?:([ap])\.?m\.?)? ?(.*)$/i;

/** Dates that stop at the year or the month, and how to write each with zeros for the rest. */
const SHORT_DATES: [RegExp, string][] = [
  [/^(\d{3,4})(?:[-/]{2})?(?=$| \d\d?:)/, '$1-0-0'],
  [/^(\d{3,4})[-/](\d\d?|[a-z]{3,9})[-/]?(?=$| \d\d?:)/i, '$1-$2-0'],
  [/^(\d\d?(?=[-/])|[a-z]{3,9})(?:[-/]|,? )(\d{4})(?=$| \d\d?:)/i, '$2-$1-0'],
];

/** A clock whose parts are apart by something other than colons, as in `00 07 21` and `0h07m21.5s`. */
const CLOCK_PARTS =
  /^(\d\d?)(?:[ _]|-(?=\d\d?-)|[h時时] ?)(\d\d?)(?:(?:[ _-]|[m分] ?)([\d.,]+)[s秒]?|[m分])?(?!\d|:)/;

export function parseWritten(value: string): WrittenTime | undefined {
  const text = value
    .normalize('NFKC')
    .replace(/\s+/g, ' ')
    // Fortran pads a part with a space in place of a zero.
    .replace(/(?<=\d[:/-]) (?=\d)/g, '')
    .replace(/^(\d+)年 ?(\d+)月 ?(\d+)日 ?/, '$1-$2-$3 ')
    .trimEnd()
    .replace(/(?<=^\d{4}[-/](..[-/])?)(\?\?|xx)/gi, '00')
    .replace(/(?<=\dT\d\d)(?=Z?$)/, 'h');
  const [, first, second, third, rest, otherRest] =
    DATE.exec(text) ?? COMPACT.exec(text) ?? shortDate(text) ?? [];
  if (!first || !second || !third) return undefined;

  let order: DateOrder | undefined;
  if (/^\d{3}/.test(first)) order = 'year-first';
  else if (/^\D/.test(first)) order = 'month-first';
  else if (/^\D/.test(second)) order = 'day-first';
  const date: WrittenTime['date'] = [first, second, third];
  const clockText = rest ?? otherRest;
  if (!clockText) return { date, order, clock: undefined, offset: undefined };

  const match = CLOCK.exec(withColons(clockText));
  if (!match) return undefined;
  const [half, zone] = [match[8]?.toLowerCase(), match[9]];
  const hour = Number(match[1]);
  if (half && hour > 12) return undefined;
  const clock = sinceMidnight(
    half ? (hour % 12) + (half === 'p' ? 12 : 0) : hour,
    Number(match[2] ?? match[5] ?? 0),
    Number(match[3] ?? match[6] ?? 0),
    Number((match[4] ?? match[7] ?? '').padEnd(3, '0').slice(0, 3)),
  );
  const finest = (match[3] ?? match[6]) ? 'second' : match[2] ? 'minute' : 'hour';
  const offset = zone ? fixedOffset(zone.replace(/(?<=\d) UTC$/, '')) : undefined;
  if (Number.isNaN(clock)) return undefined;
  if (!Number.isNaN(offset)) return { date, order, clock, finest, offset };
  return /^[A-Z]{2,4}T$/.test(zone ?? '')
    ? { date, order, clock, finest, offset: undefined, zoneName: zone }
    : undefined;
}

const withColons = (clock: string) =>
  clock.replace(CLOCK_PARTS, (_, hour, minute, second) =>
    [hour, minute, ...(second ? [second] : [])].join(':'),
  );

function shortDate(text: string): RegExpExecArray | null {
  const short = SHORT_DATES.find(([pattern]) => pattern.test(text));
  return short ? DATE.exec(text.replace(...short)) : null;
}

/** True if a date is written with a minus sign, the year 0 or an era. Zeros throughout stand for no date at all. */
export function isBeforeYearOne(text: string): boolean {
  return /^[-−]0*[1-9]\d*[-/]\d|^0000[-/]0?[1-9]|\d ?B\.?C\.?(E\.?)?($|[ -])/i.test(text);
}

export function yearText({ date }: WrittenTime, order: DateOrder): string {
  return order === 'year-first' ? date[0] : date[2];
}

const monthText = ({ date }: WrittenTime, order: DateOrder) => (order === 'month-first' ? date[0] : date[1]);
const dayText = ({ date }: WrittenTime, order: DateOrder) =>
  order === 'year-first' ? date[2] : date[order === 'day-first' ? 0 : 1];

/** 29 February of a full century, before the Gregorian calendar took such days out. */
export function isJulianLeapDay(written: WrittenTime, order: DateOrder): boolean {
  const [year, month, day] = [yearText, monthText, dayText].map((text) => Number(text(written, order)));
  return month === 2 && day === 29 && /^([1-9]|1[0-5])00$/.test(String(year));
}

/** The latest year that ends in these two digits and is not after `thisYear`. */
export const withCentury = (year: number, thisYear: number) => thisYear - ((thisYear - year) % 100);

/** A month or a day of 0 is one that is not known. */
export function precisionOf(written: WrittenTime, order: DateOrder): TimePrecision {
  if (Number(monthText(written, order)) === 0) return 'year';
  return Number(dayText(written, order)) === 0 ? 'month' : (written.finest ?? 'day');
}

/** Midnight at the start of what is known of the date in that order, or NaN. */
export function dateIn(written: WrittenTime, order: DateOrder, thisYear: number): number {
  const [year, month, day] = [yearText(written, order), monthText(written, order), dayText(written, order)];
  if (year.length < 2 || day.length > 2) return Number.NaN;
  const precision = precisionOf(written, order);
  const isPartial = precision === 'year' || precision === 'month';
  // 00/00/00 is no date, and 00/07/1627 is July sooner than the 7th of some month.
  if (isPartial && year.length === 2) return Number.NaN;
  if (precision === 'year' && Number(day) !== 0 && order !== 'year-first') return Number.NaN;
  return midnight(
    year.length === 2 ? withCentury(Number(year), thisYear) : Number(year),
    precision === 'year'
      ? 1
      : Number(month) || MONTHS.findIndex((name) => name.startsWith(month.toLowerCase())) + 1,
    isPartial ? 1 : Number(day),
  );
}

/** Epoch times, without the digits of compact dates such as 20240608 and 20240608054607. */
export function parseEpoch(text: string): number | undefined {
  if (!/^-?(\d+([.,]\d+)?|\d[.,]\d{9,}e\+?\d\d?)$/i.test(text)) return undefined;
  if (/^[12]\d{7}(\d{6}([.,]\d+)?)?$/.test(text) && !Number.isNaN(dateOf(text))) return undefined;
  return Number(text.replace(',', '.'));
}

function dateOf(compact: string): number {
  const [month, day] = [Number(compact.slice(4, 6)), Number(compact.slice(6, 8))];
  return midnight(Number(compact.slice(0, 4)), month || (day ? 0 : 1), day || 1);
}

/** An ISO time up to its seconds, with a 0 for each digit. */
const ISO_SHAPE = Uint8Array.from('0000-00-00T00:00:00', (char) => char.charCodeAt(0));
const [ZERO, SPACE, POINT, LETTER_Z] = [48, 32, 46, 90];

/** The fast path: exactly `YYYY-MM-DDTHH:MM:SS[.f…][Z]` between two offsets, read as UTC. Else NaN. */
export function parseIso(text: string, start: number, end: number): number {
  if (end - start < 19) return Number.NaN;
  // The digits gather in two whole numbers: YYYYMMDD and HHMMSS.
  let date = 0;
  let clock = 0;
  for (let at = 0; at < 19; at++) {
    const char = text.charCodeAt(start + at);
    const expected = ISO_SHAPE[at];
    if (expected !== ZERO) {
      if (char !== expected && !(at === 10 && char === SPACE)) return Number.NaN;
    } else if (char < ZERO || char > ZERO + 9) return Number.NaN;
    else if (at < 10) date = date * 10 + char - ZERO;
    else clock = clock * 10 + char - ZERO;
  }

  let at = start + 19;
  let millisecond = 0;
  const stop = text.charCodeAt(end - 1) === LETTER_Z ? end - 1 : end;
  if (at < stop && text.charCodeAt(at++) !== POINT) return Number.NaN;
  for (let weight = 100; at < stop; at++, weight = (weight / 10) | 0) {
    const digit = text.charCodeAt(at) - ZERO;
    if (digit < 0 || digit > 9) return Number.NaN;
    millisecond += digit * weight;
  }
  return (
    midnight((date / 10_000) | 0, ((date / 100) | 0) % 100, date % 100) +
    sinceMidnight((clock / 10_000) | 0, ((clock / 100) | 0) % 100, clock % 100, millisecond)
  );
}
