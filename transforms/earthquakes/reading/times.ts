import type { FileSettings } from '../../../model/earthquakes/reading-settings.js';
import { fixedOffset, instantsIn, midnight } from './calendar.js';
import { type Positions, zoneIn } from './column-aliases.js';
import { type Fields, isEmpty, quoted, RowFault } from './fields.js';
import { surveyed } from './survey.js';
import type { Table } from './table.js';
import { TimeSurvey } from './time-survey.js';
import { type DateOrder, dateIn, parseEpoch, parseIso, parseWritten, yearText } from './time-text.js';

const EARLIEST = midnight(1, 1, 1);
const LATEST = midnight(9999, 12, 31);

const ISO_DATE = /^\d{4}-\d\d-\d\d[T ]/;
/** Spreadsheets give a bare date this time of day. */
const MIDNIGHT = /[T ](0?0:00|12:00:00 AM)[:.0]*Z?$/;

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

export class TimeReader {
  private readonly at: Positions;
  private readonly zone: string | undefined;
  /** The column that may hold a whole ISO time. */
  private readonly whole: number | undefined;
  private readonly clockOnly: boolean;
  private readonly instants: ReturnType<typeof instantsIn> | undefined;
  private readonly surveyed: () => TimeSurvey;
  private order: DateOrder | undefined;

  constructor(
    table: Table,
    private readonly settings: FileSettings,
    private readonly thisYear: number,
    private readonly warn: (warning: string) => void,
  ) {
    const { names, positions, sample } = table;
    const { time, date, hour, minute } = positions;
    this.at = positions;
    this.zone = zoneIn(names[time ?? -1] ?? '') ?? zoneIn(names[date ?? -1] ?? '') ?? settings.time_zone;
    this.instants = this.zone && fixedOffset(this.zone) !== 0 ? instantsIn(this.zone) : undefined;
    this.surveyed = surveyed(new TimeSurvey(thisYear), (fields, survey) =>
      survey.add(fields.line, this.timeText(fields), fields.get(this.at.updated ?? -1)),
    );
    this.clockOnly = hasDummyDate(table);
    const dateHasClock = sample.some(
      (row) => row[date ?? -1]?.includes(':') && !MIDNIGHT.test(row[date ?? -1] ?? ''),
    );
    if (!this.clockOnly) this.whole = time ?? (dateHasClock ? date : undefined);
    if (time === undefined && hour !== undefined && minute === undefined && !dateHasClock) {
      warn('no minute column; if there is one, name it under reading.columns.minute');
    }
  }

  time(fields: Fields): number {
    const time = this.iso(fields, this.whole);
    if (!Number.isNaN(time)) return time;
    const text = this.timeText(fields);
    if (isEmpty(text)) throw new RowFault('time is empty');
    return this.spelled(text, 'time');
  }

  updated(fields: Fields): number | null {
    const time = this.iso(fields, this.at.updated);
    if (!Number.isNaN(time)) return time;
    const text = fields.get(this.at.updated ?? -1);
    return isEmpty(text) || text === 'None' ? null : this.spelled(text, 'updated');
  }

  private iso({ text, starts, ends }: Fields, index: number | undefined): number {
    if (index === undefined) return Number.NaN;
    const end = ends[index] as number;
    return this.instants && text[end - 1] !== 'Z' ? Number.NaN : parseIso(text, starts[index] as number, end);
  }

  /** The row's time as one text, from however many columns hold it. */
  private timeText(fields: Fields): string {
    const get = (column: keyof Positions) => {
      const value = fields.get(this.at[column] ?? -1);
      return isEmpty(value) ? '' : value;
    };
    const whole = (column: keyof Positions) => get(column).replace(/[.,]0+$/, '');
    const time = this.clockOnly ? get('time').replace(ISO_DATE, '') : get('time');
    const date =
      get('date') || (get('year') && `${whole('year').padStart(4, '0')}-${whole('month')}-${whole('day')}`);
    if (!date || /^(\d{1,4}[-/]|-?\d{9}|[a-z]{3}|\d\d? [a-z]{3}|\d+\.\d+\.\d+ \d)/i.test(time)) return time;

    // A date that has its own time of day may stand beside an hour or a time that was derived from it.
    if (/\d:\d/.test(date) && !MIDNIGHT.test(date)) return date;
    const clock = time || (get('hour') && `${whole('hour')}:${whole('minute') || 0}:${get('second') || 0}`);
    return clock ? `${date.replace(MIDNIGHT, '')} ${clock}` : date;
  }

  private spelled(text: string, name: string): number {
    const epoch = parseEpoch(text);
    const time = epoch === undefined ? this.written(text, name) : this.epoch(epoch, text, name);
    if (time >= EARLIEST && time <= LATEST) return time;
    const cause = /^\d+:\d+(\.\d+)?$|^\d[.,]\d+e\+\d+$/i.test(text)
      ? 'is incomplete; a spreadsheet may have cut it short on saving'
      : 'is not a date and time';
    throw new RowFault(`${name} ${quoted(text)} ${cause}`);
  }

  private epoch(value: number, text: string, name: string): number {
    const size = Math.abs(value);
    if (size >= 1e17) return Math.floor(value / 1e6);
    if (size >= 1e14) return Math.floor(value / 1e3);
    if (size >= 1e10 || !this.surveyed().epochsAreSeconds) return Math.floor(value);
    if (size < 1e6) {
      throw new RowFault(`${name} ${quoted(text)} is a bare number; format the column as a date and time`);
    }
    this.warn('times are read as seconds from 1970, since they are too small for milliseconds');
    return Math.round(value * 1000);
  }

  private written(text: string, name: string): number {
    const written = parseWritten(text);
    if (!written) return Number.NaN;
    if (!written.order) this.order ??= this.surveyed().dateOrder(this.settings.date_order);
    const order = (written.order ?? this.order) as DateOrder;
    const shown = dateIn(written, order, this.thisYear) + (written.clock ?? 0);
    if (Number.isNaN(shown)) {
      throw new RowFault(`${name} ${quoted(text)} is not a ${written.order ? 'real' : order} date`);
    }

    if (yearText(written, order).length === 2) {
      this.warn(`two-digit years are read as ${this.thisYear - 99} to ${this.thisYear}`);
    }
    if (written.clock === undefined && name === 'time') {
      this.warn(
        'dates with no time of day are read as midnight; a column that has it goes under reading.columns.time',
      );
    }
    if (written.zoneName) {
      if (!this.instants) {
        throw new RowFault(
          `${name} ${quoted(text)} is in a zone whose name is ambiguous; set reading.time_zone`,
        );
      }
      this.warn(`times in ${written.zoneName} are read as ${this.zone}`);
    }
    if (written.offset !== undefined || !this.instants) return shown - (written.offset ?? 0);

    const { zone } = this;
    const [first, second] = this.instants(shown);
    if (first === undefined)
      throw new RowFault(`${name} ${quoted(text)} was skipped by the clocks of ${zone}`);
    if (second !== undefined)
      this.warn(`times that the clocks of ${zone} showed twice are read as the earlier`);
    return first;
  }
}
