import type { TimePrecision } from '../../../../model/earthquakes/input.js';
import type { FileSettings } from '../../../../model/earthquakes/reading-settings.js';
import { DAY, fixedOffset, instantsIn, midnight } from '../../../text/calendar.js';
import { ExcusedFault, type Fields, isEmpty, quoted, RowFault, textIn } from '../../../text/fields.js';
import {
  type DateOrder,
  dateIn,
  isBeforeYearOne,
  isJulianLeapDay,
  parseEpoch,
  parseIso,
  parseWritten,
  precisionOf,
  type WrittenTime,
  withCentury,
  yearText,
} from '../../../text/time-text.js';
import { type Positions, zoneIn } from '../column-aliases.js';
import { surveyed } from '../survey.js';
import type { Table } from '../table.js';
import { TimeColumns } from './time-columns.js';
import { TimeSurvey } from './time-survey.js';

const EARLIEST = midnight(1, 1, 1);
const LATEST = midnight(9999, 12, 31);

/** How a spreadsheet shows an empty date. */
const DAY_ZERO = /^(1900-01-00|0?1\/0?0\/1900|00[-./]01[-./]1900)/;

const padded = (year: string) => year.padStart(4, '0');

function tooEarly(what: string): RowFault {
  return new ExcusedFault(`${what} is before the year 1, which BigQuery cannot hold`);
}

export class TimeReader {
  /** These three describe the last answer of `time`. A precision of a second is left out. */
  precision: TimePrecision | undefined;
  assumedUtc = false;
  addedCentury = false;

  readonly at: Positions;
  private readonly columns: TimeColumns;
  private readonly zone: string | undefined;
  private readonly instants: ReturnType<typeof instantsIn> | undefined;
  private readonly surveyed: () => TimeSurvey;
  private readonly years: () => { someAreLong: boolean };
  /** With a day to spare, for local times that are read as UTC. */
  private readonly endOfYear: number;
  private order: DateOrder | undefined;

  /** With `literalYears`, 98 in a year column is always the year 98. */
  constructor(
    table: Table,
    private readonly settings: FileSettings,
    readonly thisYear: number,
    private readonly warn: (warning: string) => void,
    private readonly literalYears = false,
  ) {
    const { time, date, hour, updated = -1 } = table.positions;
    this.at = table.positions;
    this.endOfYear = midnight(thisYear + 1, 1, 1) + DAY;
    this.columns = new TimeColumns(table, warn);
    const [named] = [time, date, hour].flatMap((index) => zoneIn(table.names[index ?? -1] ?? '') ?? []);
    this.zone = named ?? settings.time_zone;
    this.instants = this.zone && fixedOffset(this.zone) !== 0 ? instantsIn(this.zone) : undefined;
    this.surveyed = surveyed(new TimeSurvey(thisYear), (fields, survey) =>
      survey.add(fields.line, this.columns.text(fields, padded), fields.get(updated)),
    );
    this.years = surveyed({ someAreLong: false as boolean }, (fields, found) => {
      found.someAreLong ||= /^-?(?!9+$)\d{3,4}$/.test(this.columns.year(fields));
    });
  }

  time(fields: Fields): number {
    const time = this.stated(fields);
    if (time < this.endOfYear) return time;
    throw new RowFault(`time ${quoted(this.columns.text(fields, this.inFull))} is in the future`);
  }

  private stated(fields: Fields): number {
    const { whole } = this.columns;
    this.precision = undefined;
    this.addedCentury = false;
    const time = this.iso(fields, whole);
    if (!Number.isNaN(time)) {
      this.assumedUtc =
        !this.zone && fields.text.charCodeAt((fields.ends[whole as number] as number) - 1) !== 90;
      return time;
    }
    this.assumedUtc = false;
    const text = this.columns.text(fields, this.inFull);
    if (isEmpty(text)) throw new RowFault('time is empty');
    return this.spelled(text, 'time');
  }

  updated(fields: Fields): number | null {
    return this.other(fields, this.at.updated, 'updated');
  }

  /** Any time but the origin's. It may be empty, or in the future. */
  other(fields: Fields, index: number | undefined, name: string): number | null {
    const time = this.iso(fields, index);
    if (!Number.isNaN(time)) return time;
    const text = textIn(fields, index);
    return text === null ? null : this.spelled(text, name);
  }

  private iso({ text, starts, ends }: Fields, index: number | undefined): number {
    if (index === undefined) return Number.NaN;
    const end = ends[index] as number;
    return this.instants && text[end - 1] !== 'Z' ? Number.NaN : parseIso(text, starts[index] as number, end);
  }

  private readonly inFull = (year: string): string => {
    if (/^\d\d?$/.test(year) && !this.literalYears && !this.years().someAreLong) {
      this.addedCentury = true;
      this.warnOfCentury();
      return String(withCentury(Number(year), this.thisYear));
    }
    if (/^(0+|[-−]\d+)$/.test(year)) throw tooEarly(`year ${quoted(year)}`);
    return padded(year);
  };

  private warnOfCentury(): void {
    this.warn(`two-digit years are read as ${this.thisYear - 99} to ${this.thisYear}`);
  }

  private spelled(text: string, name: string): number {
    const isYear = name === 'time' && /^(\d{3,4}|-\d{1,4})$/.test(text) && this.surveyed().numbersAreYears;
    const epoch = isYear ? undefined : parseEpoch(text);
    const time = epoch === undefined ? this.written(text, name) : this.epoch(epoch, text, name);
    if (time >= EARLIEST && time <= LATEST) return time;
    if (name === 'time' && (time < EARLIEST || (isYear && Number(text) < 0) || isBeforeYearOne(text))) {
      throw tooEarly(`time ${quoted(text)}`);
    }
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
    if (!written || (DAY_ZERO.test(text) && this.at.year === undefined)) return Number.NaN;
    if (!written.order) this.order ??= this.surveyed().dateOrder(this.settings.date_order);
    const order = (written.order ?? this.order) as DateOrder;
    const date = this.date(written, order);
    if (Number.isNaN(date)) {
      if (isBeforeYearOne(text)) return date;
      throw new RowFault(`${name} ${quoted(text)} is not a ${written.order ? 'real' : order} date`);
    }
    if (yearText(written, order).length === 2) this.warnOfCentury();

    const precision = precisionOf(written, order);
    if (name === 'time' && precision !== 'second') this.precision = precision;
    // A zone would only move such a time out of its year or month.
    if (precision === 'year' || precision === 'month') return date;
    if (name === 'time' && precision !== 'day') {
      this.assumedUtc = !this.zone && written.offset === undefined && !written.zoneName;
    } else if (name === 'time' && this.at.hour === undefined) {
      this.warn(
        'dates with no time of day are read as midnight; a column that has it goes under reading.columns.time',
      );
    }
    return this.inUtc(date + (written.clock ?? 0), written, text, name);
  }

  /** Historical catalogues keep Julian dates, and every fourth Julian year has a leap day. */
  private date(written: WrittenTime, order: DateOrder): number {
    const date = dateIn(written, order, this.thisYear);
    if (!Number.isNaN(date) || !isJulianLeapDay(written, order)) return date;
    this.warn('29 February of a year such as 1400 is only in the Julian calendar, and is read as 1 March');
    return midnight(Number(yearText(written, order)), 3, 1);
  }

  private inUtc(shown: number, written: WrittenTime, text: string, name: string): number {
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
