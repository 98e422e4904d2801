import { type Fields, textIn } from '../../../text/fields.js';
import type { Positions } from '../column-aliases.js';
import { stopsShortOfDay } from '../columns/header.js';
import { most } from '../survey.js';
import type { Table } from '../table.js';

const ISO_DATE = /^\d{4}-\d\d-\d\d[T ]/;
/** Spreadsheets give a bare date this time of day. */
const MIDNIGHT = /[T ](0?0:00|12:00:00 AM)[:.0]*Z?$/;
const HAS_DATE = /^(-?\d{1,4}[-/年]|\d{4}[ _]+\d|-?\d{9}|[a-z]{3}|\d\d? +[a-z]{3}|\d+\.\d+\.\d+ \d)/i;
const NUMERIC_CLOCK = /^(\d{1,6})([.,]\d+)?$/;
/** What programs write for a part of a time that is not known. */
const UNKNOWN_PART = /^(-1|-9+|999+)([.,]9+)?$/;

/** A number without the exponent or the zero decimals that programs give it. */
function plain(value: string): string {
  const number = /\de/i.test(value) ? Number(value.replace(',', '.')) : Number.NaN;
  return (Number.isNaN(number) ? value : number.toFixed(6)).replace(/[.,]0+$/, '');
}

/** pandas and spreadsheets put one day, often 1 January 1900, before every time of day in a column. */
function hasDummyDate({ sample, positions: { time, date } }: Table): boolean {
  if (time === undefined || date === undefined) return false;
  const daysIn = (index: number) =>
    new Set(sample.flatMap((row) => row[index]?.match(/^\d[\d./-]{5,9}/) ?? []));
  const [day = '', ...others] = daysIn(time);
  if (others.length > 0 || !ISO_DATE.test(`${day} `)) return false;
  // A local date beside a time in UTC gives two days at most.
  return /^(1899-12-3.|1900-01-01|1970-01-01)$/.test(day)
    ? !daysIn(date).has(day) || daysIn(date).size > 1
    : daysIn(date).size > 2;
}

/** Fewer times of up to four digits may be those of the minutes after midnight, and not HHMM. */
const MIN_HHMM_TIMES = 5;

/** How many digits the times of day have, in a column of HHMMSS or HHMM that has lost its leading zeros. */
function clockDigits({ sample, positions: { time = -1 } }: Table): 6 | 4 | undefined {
  const times = sample.flatMap((row) => row[time] || []).map((value) => plain(value));
  if (!most(times, (value) => NUMERIC_CLOCK.test(value))) return undefined;
  if (times.some((value) => /^\d{5}/.test(value))) return 6;
  const isHhmm = (value: string) => /^([01]\d|2[0-4])[0-5]\d$/.test(value.padStart(4, '0'));
  const hasHours = times.some((value) => Number(value) >= 100);
  return hasHours && times.length >= MIN_HHMM_TIMES && times.every(isHhmm) ? 4 : undefined;
}

/** Gives a row's time as one text, from however many columns hold it. */
export class TimeColumns {
  /** The column that may hold a whole ISO time. */
  readonly whole: number | undefined;
  private readonly at: Positions;
  private readonly clockOnly: boolean;
  private readonly clockDigits: number | undefined;
  /** With a column missed, every date would pass for one that is only partly known. */
  private readonly hasAllParts: boolean;

  constructor(table: Table, warn: (warning: string) => void) {
    const { time, date, month, day, hour, minute } = table.positions;
    this.at = table.positions;
    this.hasAllParts = (month !== undefined && day !== undefined) || stopsShortOfDay(this.at);
    this.clockOnly = hasDummyDate(table);
    this.clockDigits = clockDigits(table);
    const dateHasClock = table.sample.some(
      (row) => row[date ?? -1]?.includes(':') && !MIDNIGHT.test(row[date ?? -1] ?? ''),
    );
    if (!this.clockOnly) this.whole = time ?? (dateHasClock ? date : undefined);
    if (time === undefined && hour !== undefined && minute === undefined && !dateHasClock) {
      warn('no minute column; if there is one, name it under reading.columns.minute');
    }
  }

  /** `inFull` is given the value of the year column, when that is used. */
  text(fields: Fields, inFull: (year: string) => string): string {
    const written = this.get(fields, 'time');
    const time = this.clockOnly ? written.replace(ISO_DATE, '') : written;
    if (HAS_DATE.test(time)) return time;
    const date =
      this.get(fields, 'date').replace(/(?<=^\d{8})[.,]0+$/, '') || this.dateOfParts(fields, inFull);
    if (!date) return time;

    // A date that has its own time of day may stand beside an hour or a time that was derived from it.
    if (/\d:\d/.test(date) && !MIDNIGHT.test(date)) return date;
    const clock = time ? this.padded(time) : this.clockOfParts(fields);
    return clock ? `${date.replace(MIDNIGHT, '')} ${clock}` : date;
  }

  year(fields: Fields): string {
    return plain(this.get(fields, 'year'));
  }

  private padded(time: string): string {
    const [, whole, fraction = ''] = (this.clockDigits && NUMERIC_CLOCK.exec(time)) || [];
    if (!whole) return time;
    const isHhmm = this.clockDigits === 4 && whole.length <= 4;
    return isHhmm ? plain(time).padStart(4, '0').replace(/^\d\d/, '$&:') : whole.padStart(6, '0') + fraction;
  }

  private dateOfParts(fields: Fields, inFull: (year: string) => string): string {
    const year = this.year(fields);
    if (!year || !this.hasAllParts) return '';
    return `${inFull(year)}-${this.part(fields, 'month') || 0}-${this.part(fields, 'day') || 0}`;
  }

  private clockOfParts(fields: Fields): string {
    const hour = this.part(fields, 'hour');
    if (!hour) return '';
    const [minute, second] = [this.part(fields, 'minute'), this.part(fields, 'second')];
    if (second) return `${hour}:${minute || 0}:${second.replace(/^(?=[.,])/, '0')}`;
    return minute ? `${hour}:${minute}` : `${hour}h`;
  }

  private part(fields: Fields, column: keyof Positions): string {
    const value = plain(this.get(fields, column));
    return UNKNOWN_PART.test(value) || (value === '99' && column !== 'second') ? '' : value;
  }

  private get(fields: Fields, column: keyof Positions): string {
    return textIn(fields, this.at[column]) ?? '';
  }
}
