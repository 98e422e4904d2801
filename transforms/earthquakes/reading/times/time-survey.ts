import { InputError } from '../../../../model/errors.js';
import { DAY } from '../../../text/calendar.js';
import { quoted } from '../../../text/fields.js';
import { type DateOrder, dateIn, parseEpoch, parseIso, parseWritten } from '../../../text/time-text.js';

/** Rows that fit only the losing order are taken for typing errors up to this share of the deciding rows. */
const STRAY_SHARE = 0.01;

class Evidence {
  /** Dates that exist in this order. */
  valid = 0;
  /** Dates that exist, or do not follow the row's own update, in this order but not in its opposite. */
  only = 0;
  onlyBeforeUpdate = 0;
  example = '';
  earliest = Number.POSITIVE_INFINITY;
  latest = Number.NEGATIVE_INFINITY;

  add(date: number): void {
    if (Number.isNaN(date)) return;
    this.valid++;
    this.earliest = Math.min(this.earliest, date);
    this.latest = Math.max(this.latest, date);
  }

  get span(): number {
    return this.latest - this.earliest;
  }
}

/** What all of a file's times say about those that could be read in two ways. */
export class TimeSurvey {
  private readonly dayFirst = new Evidence();
  private readonly monthFirst = new Evidence();
  private readonly yearFirst = new Evidence();
  private ambiguous = '';
  private greatestEpoch = 0;

  constructor(private readonly thisYear: number) {}

  add(line: number, time: string, updated: string): void {
    // -2150 is a year, though 2150 is none yet.
    const epoch = /^-\d{1,4}$/.test(time) ? 0 : (parseEpoch(time) ?? 0);
    this.greatestEpoch = Math.max(this.greatestEpoch, Math.abs(epoch));
    this.addDate(line, time, parseIso(updated, 0, updated.length));
    this.addDate(line, updated, Number.NaN);
  }

  /** Read as milliseconds, numbers that all stay below this would all fall within four months of 1970. */
  get epochsAreSeconds(): boolean {
    return this.greatestEpoch < 1e10;
  }

  /** Numbers that all stay below the present year are years. */
  get numbersAreYears(): boolean {
    return this.greatestEpoch <= this.thisYear;
  }

  /** The order that the file shows, else the setting. */
  dateOrder(setting: DateOrder | undefined): DateOrder {
    const { dayFirst, monthFirst, yearFirst } = this;
    const votes = dayFirst.only + monthFirst.only > 0 ? 'only' : 'onlyBeforeUpdate';
    const [best, other] =
      dayFirst[votes] >= monthFirst[votes] ? [dayFirst, monthFirst] : [monthFirst, dayFirst];
    // 19-02-04 and 19-02-05 are days of one week sooner than the same day of two years.
    const mayBeYearFirst =
      yearFirst.valid > 0 && yearFirst.valid >= best.valid && !(yearFirst.span > best.span);
    const mixed = other[votes] > best[votes] * STRAY_SHARE;

    if (!mayBeYearFirst && !mixed && (best[votes] > 0 || !this.ambiguous)) {
      return best === dayFirst ? 'day-first' : 'month-first';
    }
    if (setting) return setting;
    const doubt =
      mixed && !mayBeYearFirst
        ? `${dayFirst.example} has the day first, but ${monthFirst.example} the month`
        : `nothing in the file settles how to read ${this.ambiguous || yearFirst.example}`;
    const orders = mayBeYearFirst ? 'day-first, month-first or year-first' : 'day-first or month-first';
    throw new InputError(`${doubt}; set reading.date_order to ${orders} in quakeline.yaml`);
  }

  private addDate(line: number, text: string, updated: number): void {
    const written = parseWritten(text);
    if (!written || written.order) return;
    const example = () => `${quoted(text)} (line ${line})`;
    const possible = (date: number) => !(date > updated + DAY);

    const dayFirst = dateIn(written, 'day-first', this.thisYear);
    const monthFirst = dateIn(written, 'month-first', this.thisYear);
    const yearFirst = dateIn(written, 'year-first', this.thisYear);
    if (possible(yearFirst)) this.yearFirst.add(yearFirst);
    this.yearFirst.example ||= example();
    if (Math.abs(dayFirst - monthFirst) > 0) this.ambiguous ||= example();

    for (const [evidence, date, opposite] of [
      [this.dayFirst, dayFirst, monthFirst],
      [this.monthFirst, monthFirst, dayFirst],
    ] as const) {
      if (Number.isNaN(date)) continue;
      evidence.add(date);
      if (Number.isNaN(opposite)) evidence.only++;
      else if (possible(date) && !possible(opposite)) evidence.onlyBeforeUpdate++;
      else continue;
      evidence.example ||= example();
    }
  }
}
